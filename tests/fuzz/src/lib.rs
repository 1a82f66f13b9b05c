//! What the fuzz targets share.

use std::path::Path;

use interbed::Component;
use interbed::files::{Outputs, read_gather, read_shots, read_traces};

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
        shots(path, None);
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

/// Each shot is refused, or has a finite offset for each trace.
fn shots(path: &Path, geometry: Option<&Path>) {
    let shots = read_shots(path, Component::Vz, geometry);
    for (gather, _) in shots.into_iter().flatten().flatten() {
        assert!(
            gather
                .offsets_m()
                .iter()
                .all(|offset_m| offset_m.is_finite())
        );
    }
}

/// Any bytes are refused, or place the traces of field records 7 and 8, of four channels each.
pub fn geometry(bytes: &[u8]) {
    let trace = |index: u8| {
        let template: &[(usize, &[u8])] = &[
            (8, &[7 + index / 4]),
            (12, &[1 + index % 4]),
            (114, &[1, 0, 160, 15]),
        ];
        over(template, &[0; 244])
    };
    with_file(bytes, |path| {
        let traces = path.with_file_name("traces");
        std::fs::write(&traces, Vec::from_iter((0..8).flat_map(trace))).unwrap();
        shots(&traces, Some(path));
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
