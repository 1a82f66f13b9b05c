//! The digest that resume and shard state store.

use std::hash::Hasher;

use siphasher::sip::SipHasher13;

/// SipHash-1-3 with zero keys. That was Rust's `DefaultHasher` when the first shards were written, and
/// the standard library may change its own.
pub(crate) fn hasher() -> impl Hasher {
    SipHasher13::new()
}

pub(crate) fn of(bytes: &[u8]) -> u64 {
    let mut hasher = hasher();
    hasher.write(bytes);
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_the_digests_that_released_shards_hold() {
        let mut hasher = hasher();
        hasher.write(b"interbed");
        assert_eq!(hasher.finish(), 0x602c17c0314352fc);
    }
}
