//! Layer tables: CSV files that describe a flat-layered earth.
