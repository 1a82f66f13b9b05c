//! What a command says along the way, kept for a caller who has no terminal.

use std::cell::RefCell;

/// A line that the command line would write to standard error.
pub enum Message {
    /// Without the word "warning".
    Warning(String),
    /// Anything else.
    Note(String),
}

thread_local! {
    /// `None` while nobody listens. A command speaks from the thread that runs it.
    static HEARD: RefCell<Option<Vec<Message>>> = const { RefCell::new(None) };
}

/// Runs `command`, and gives what it said.
pub fn listening<T>(command: impl FnOnce() -> T) -> (T, Vec<Message>) {
    HEARD.set(Some(Vec::new()));
    (command(), HEARD.take().unwrap_or_default())
}

/// Keeps `message` for the listener, or hands it back if there is none.
pub(in crate::cli) fn keep(message: Message) -> Option<Message> {
    HEARD.with_borrow_mut(|heard| match heard {
        Some(heard) => {
            heard.push(message);
            None
        }
        None => Some(message),
    })
}
