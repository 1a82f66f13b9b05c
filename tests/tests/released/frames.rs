//! The frames of docs/recorder/protocol.md, written apart from the firmware's so that they stay as
//! released.

use crc::{CRC_32_ISO_HDLC, Crc};

const VERSION: u8 = 1;
const CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
pub const TO_BOARD: u8 = 0;
pub const TO_HOST: u8 = 1;

/// The session and the sequence number.
pub type Exchange = [u8; 8];

pub fn frame(direction: u8, exchange: Exchange, message: &[u8]) -> Vec<u8> {
    let mut plain = [&[VERSION, direction], &exchange[..], message].concat();
    plain.extend(CRC.checksum(&plain).to_le_bytes());
    let mut stuffed = vec![0; cobs::max_encoding_length(plain.len())];
    let length = cobs::encode(&plain, &mut stuffed);
    [&[0], &stuffed[..length], &[0]].concat()
}

/// The exchange and the message of one whole frame.
pub fn open(direction: u8, frame: &[u8]) -> (Exchange, Vec<u8>) {
    let mut plain: Vec<u8> = frame.iter().copied().filter(|&byte| byte != 0).collect();
    let length = cobs::decode_in_place(&mut plain).expect("a frame is not COBS");
    let (checked, crc) = plain[..length].split_last_chunk().unwrap();
    assert_eq!(CRC.checksum(checked).to_le_bytes(), *crc, "a frame's CRC");
    assert_eq!(checked[..2], [VERSION, direction], "version and direction");
    (checked[2..10].try_into().unwrap(), checked[10..].to_vec())
}

pub fn to_hex(bytes: &[u8]) -> String {
    let digits: Vec<_> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    digits.concat()
}

pub fn from_hex(text: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
    (0..text.len()).step_by(2).map(byte).collect()
}
