//! The picks file: a CSV table that survives a spreadsheet.

use super::Picks;

const TITLE: &str = "# interbed picks format";
const FORMAT: u32 = 1;

impl Picks {
    /// The picks as the text of a CSV file.
    pub fn to_csv(&self) -> String {
        let mut text = format!("{TITLE} {FORMAT}\npanel,time_s,velocity_m_per_s\n");
        for pick in self.iter() {
            text += &format!("{},{},{}\n", pick.panel.name(), pick.time_s, pick.velocity);
        }
        text
    }
}
