//! Files through a board, shot by shot: what `qc` and `check` share.

use interbed_firmware::protocol::Mode;

use super::flags::{Connection, Processing, summary};
use crate::board::{BoardShot, Client, Port, Replay};
use crate::cli::console::{warn, warn_of_shot};
use crate::cli::watch;
use crate::job::ShotInputs;
use crate::progress::Task;
use crate::{Error, Result};

/// The board, and the shots that could not be read, with the reasons.
pub(super) type Outcome = (Client<Port>, Vec<(i64, Error)>);

/// Replays each readable shot, so many to a panel, and hands it to `on_shot`. Fails if there is none.
pub(super) fn replay_all(
    connection: &Connection,
    processing: &Processing,
    inputs: &ShotInputs,
    shots_per_panel: usize,
    mut on_shot: impl FnMut(&mut Client<Port>, &Replay, BoardShot) -> Result<()>,
) -> Result<Outcome> {
    let mut shots = inputs.files().open()?;
    // Opened at the first readable shot, so that bad input never disturbs a board.
    let mut connected = None;
    let mut unread = Vec::new();
    let (mut ahead, mut is_first) = (shots.next(), true);
    loop {
        let mut group = Vec::new();
        while group.len() < shots_per_panel
            && let Some(recorded) = ahead.take()
        {
            ahead = shots.next();
            shots.take_warnings().into_iter().for_each(warn);
            let recorded = recorded?;
            match recorded.gathers() {
                Ok(gathers) => group.push((recorded, gathers)),
                Err(error) => unread.push((recorded.number(), error)),
            }
        }
        if group.is_empty() {
            break;
        }
        let replays = group.iter().map(|(recorded, gathers)| {
            let (vx, options) = (gathers.vx.as_ref(), processing.options());
            Replay::new(gathers.component, &gathers.lead, vx, &options)
                .map_err(|error| recorded.name_in(error))
        });
        let mut replays = replays.collect::<Result<Vec<_>>>()?;
        Replay::combine(&mut replays)?;

        for ((recorded, gathers), replay) in group.iter().zip(&mut replays) {
            let board = match &mut connected {
                Some(board) => board,
                None => connected.insert(take_over(connection)?),
            };
            replay.is_only_shot = std::mem::take(&mut is_first) && ahead.is_none();
            let mut shot = send(board, replay, recorded.number())?;
            shot.qc.shot = recorded.number();
            shot.qc.warnings.extend(gathers.warnings.iter().cloned());
            warn_of_shot(shot.qc.shot, &shot.qc.warnings);
            on_shot(board, replay, shot)?;
        }
    }
    shots.take_warnings().into_iter().for_each(warn);
    let Some(board) = connected else {
        let first = unread.into_iter().next();
        return Err(first.map_or_else(
            || Error::data("the input contains no shot"),
            |(_, error)| error,
        ));
    };
    unread.iter().for_each(|(_, error)| warn(error));
    Ok((board, unread))
}

fn take_over(connection: &Connection) -> Result<Client<Port>> {
    let mut board = connection.open()?;
    if board.status()?.mode == Mode::Armed {
        warn("the board was armed: a replay ends live acquisition");
    }
    Ok(board)
}

fn send(board: &mut Client<Port>, replay: &mut Replay, number: i64) -> Result<BoardShot> {
    let task = Task::new("replaying the shot", 0);
    let advance = |sent, total| task.set((sent as u64, Some(total as u64)));
    let shot = watch::during(|| replay.run(board, advance));
    shot.inspect(|shot| {
        let epsilon = shot
            .epsilon_s
            .map_or(String::new(), |seconds| format!(", ε {seconds:.3} s"));
        eprintln!("shot {number}: {}{epsilon}", summary(replay.config()));
    })
}
