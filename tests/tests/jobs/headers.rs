//! What the textual header of an output says.

use crate::{Folder, PREDICT, SECTION, said};

const PROGRAM: &str = concat!("interbed ", env!("CARGO_PKG_VERSION"));

fn header(folder: &Folder, name: &str) -> String {
    let printed = folder
        .done(&format!("info {name}"))
        .get_output()
        .stdout
        .clone();
    String::from_utf8(printed).unwrap()
}

/// The result's textual header, and the warnings, of a run on a stack with these 40 lines.
fn stamped(folder: &Folder, line: impl Fn(usize) -> Vec<u8>) -> (Vec<u8>, String) {
    let (mut bytes, mut own) = (folder.bytes("stack.sgy"), Vec::new());
    for number in 1..=40 {
        own.extend(line(number));
        own.resize(80 * number, b' ');
    }
    bytes[..3200].copy_from_slice(&own);
    folder.write("stack.sgy", &bytes);
    let warnings = said(&folder.done(&format!("{SECTION} --window 0.5:2 --out out")));
    let result = folder.bytes("out/demultipled.sgy");
    assert_eq!(result.len(), bytes.len());
    assert_eq!(result[3200..3600], bytes[3200..3600]);
    let is_kept = |(old, new): (&u8, &u8)| old == new || b" \0".contains(old);
    assert!(own.iter().zip(&result).all(is_kept));
    (result[..3200].to_vec(), warnings)
}

fn line(header: &[u8], number: usize) -> String {
    String::from_utf8_lossy(&header[80 * (number - 1)..][..80])
        .trim_end()
        .into()
}

#[test]
fn each_output_names_the_program_its_role_and_the_settings() {
    let folder = Folder::with_shot();
    folder.done(&format!("{PREDICT} --epsilon 0.12 --out out"));
    let own = header(&folder, "vz.sgy");
    for role in ["predicted_vz", "demultipled_vz"] {
        let text = header(&folder, &format!("out/{role}.sgy"));
        for part in [
            &format!("{PROGRAM} predict: {role}"),
            "vp=2000",
            "epsilon=0.12",
        ] {
            assert!(text.contains(part), "{text}");
        }
        let mut lines = own.lines().filter(|line| line.starts_with('C'));
        assert!(lines.clone().count() > 3 && lines.all(|line| text.contains(&format!("{line}\n"))));
    }
}

#[test]
fn the_users_text_stays_however_full_it_is() {
    let folder = Folder::with_stack(48);
    let expected = format!("* {PROGRAM} section: demultipled");
    // Letters beyond ASCII are text too.
    let (header, _) = stamped(&folder, |number| match number {
        1 => b"C 1 LINE 7".into(),
        3 => b"C 3 \xc6\xd8\xc5".into(),
        _ => format!("C{number:2}").into(),
    });
    assert_eq!(line(&header, 2), "C 2");
    assert!(line(&header, 4).starts_with(&format!("C 4 {expected}")));
    assert_eq!(line(&header, 5), "C 5 * interbed window=0.5:2");

    let (header, warnings) = stamped(&folder, |number| {
        format!(
            "{:78}\r\n",
            format!("C{number:2} STEP {number} OF THE FLOW")
        )
        .into()
    });
    assert!(line(&header, 1).starts_with(&format!("C 1 STEP 1 OF THE FLOW  {expected}")));
    assert!(!warnings.contains("header"));

    let (_, warnings) = stamped(&folder, |number| format!("C{number:2} {:x<76}", "").into());
    assert!(warnings.contains("the textual header has no blank space"));
}

#[test]
fn what_was_added_is_not_taken_for_a_statement_on_the_data() {
    let folder = Folder::with_stack(48);
    let (header, _) = stamped(&folder, |number| {
        format!("C{number:2} DATUM DEPTH {number}").into()
    });
    assert!(line(&header, 1).contains("section"));
    assert!(!said(&folder.done("info out/demultipled.sgy")).contains("depth"));
}
