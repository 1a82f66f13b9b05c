//! Elimination by the Schur recursion.
