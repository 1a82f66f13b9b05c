//! SEG-D 8015, SEG-2 and SEG-Y joined end to end. The first byte may have them packed as gzip.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&packing, bytes)) = bytes.split_first() else {
        return;
    };
    let template: &[(usize, &[u8])] = &[
        (2, &[0x80, 0x15]),
        (11, &[0x10]),
        (22, &[16, 0, 0, 0, 0, 1, 1]),
        (69, &[2, 0, 0, 0, 1, 0x10]),
        (98, &[1]),
        (126, &[0x55, 0x3a, 1, 0, 8, 0, 1, 0, 1]),
        (158, &[40]),
        (166, &[0x22, 0x44, 72, 0, 8, 0, 0, 0, 4, 0, 0, 0, 1]),
        (198, b"\x17\0SAMPLE_INTERVAL .001\0\x0e\0POLARITY -1"),
        (262, &[3, 232, 0, 0, 0, 2, 0, 0, 0, 5]),
    ];
    let mut file = interbed_fuzz::over(template, bytes);
    // SEG-Y's textual header.
    if file.len() > 246 {
        file.splice(246..246, [0x40; 3200]);
    }
    if packing % 2 == 1 {
        // One stored block, which lets the content through as it is. Any bytes past it are deflate.
        let length = file.len().min(4000) as u16;
        let start = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3, packing >> 7];
        file = [
            &start[..],
            &length.to_le_bytes(),
            &(!length).to_le_bytes(),
            &file,
        ]
        .concat();
    }
    interbed_fuzz::seismic(&file);
});
