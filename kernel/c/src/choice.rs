//! Enumerations arrive as plain numbers, because C lets them hold any value.

/// Turns the number in the argument `name` into what its enumerator stands for.
macro_rules! choose {
    ($name:literal, $number:expr, { $($enumerator:path => $meaning:expr),+ $(,)? }) => {
        match $number {
            $(number if number == $enumerator as u32 => Ok($meaning),)+
            _ => Err($crate::status::Failure::of(
                $crate::status::Status::OutOfRange,
                $name,
                "is not a choice that this library knows",
            )),
        }
    };
}
