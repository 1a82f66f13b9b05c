//! The flags that steer the prediction.
