//! What the fuzz targets share.

use std::path::Path;

use interbed::files::{Outputs, read_gather, read_traces};

/// Calls `read` on a file with these bytes, in a folder of its own.
pub fn with_file(bytes: &[u8], read: impl FnOnce(&Path)) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    std::fs::write(&path, bytes).unwrap();
    read(&path);
}

/// Any bytes are refused or read, and what is read and written reads back with the same shape.
pub fn seismic(bytes: &[u8]) {
    with_file(bytes, |path| {
        let Ok((traces, headers)) = read_traces(path) else {
            return;
        };
        let _ = read_gather(path);
        let mut outputs = Outputs::create(path.parent().unwrap()).unwrap();
        if outputs.traces_like("output", &headers, &traces).is_ok() {
            outputs.commit().unwrap();
            let (again, _) = read_traces(&path.with_file_name("output")).unwrap();
            assert_eq!(again.count(), traces.count());
        }
    });
}

/// `bytes` laid over `template` by exclusive or, so that a run of zeros is already a valid file.
pub fn over(template: &[(usize, &[u8])], bytes: &[u8]) -> Vec<u8> {
    let mut file = bytes.to_vec();
    for &(start, word) in template {
        for (byte, mask) in file.iter_mut().skip(start).zip(word) {
            *byte ^= mask;
        }
    }
    file
}
