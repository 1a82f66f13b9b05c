//! The τ-p traces of one plane wave.

use interbed_kernel::{Panel, Panels as KernelPanels};

use crate::call::{Call, Growable};
use crate::status::{Failure, Outcome, Status};

/// One plane wave's traces, receiver mode first. A null trace counts as zero, but not all may be.
#[repr(C)]
pub struct Panels {
    pub size: u32,
    /// The floats in each trace, of which the plan's samples are used.
    pub len: u32,
    pub pp: *const f32,
    pub sp: *const f32,
    /// Give the pointer in `sp` again where the two are equal: that saves time.
    pub ps: *const f32,
    pub ss: *const f32,
}

/// Where one plane wave's results go. A null trace is left out, but not all may be.
#[repr(C)]
pub struct PanelsOut {
    pub size: u32,
    /// The floats in each trace, of which the plan's samples are written.
    pub len: u32,
    pub pp: *mut f32,
    pub sp: *mut f32,
    pub ps: *mut f32,
    pub ss: *mut f32,
}

// SAFETY: two `u32`s fill the room before the pointers.
unsafe impl Growable for Panels {}
// SAFETY: the same.
unsafe impl Growable for PanelsOut {}

impl Call {
    pub(crate) fn panels<'a>(
        &mut self,
        name: &'static str,
        panels: *const Panels,
        samples: usize,
    ) -> Outcome<KernelPanels<&'a [f32]>> {
        let it = self.read(name, panels)?;
        let starts = [it.pp, it.sp, it.ps, it.ss];
        present(name, starts, it.len, samples, |start| {
            self.floats(name, start, samples)
        })
    }

    pub(crate) fn prediction<'a>(
        &mut self,
        panels: *const PanelsOut,
        samples: usize,
    ) -> Outcome<KernelPanels<&'a mut [f32]>> {
        let name = "prediction";
        let it = self.read(name, panels)?;
        let starts = [it.pp, it.sp, it.ps, it.ss].map(<*mut f32>::cast_const);
        present(name, starts, it.len, samples, |start| {
            self.floats_mut(name, start.cast_mut(), samples, samples)
        })
    }
}

/// Borrows the traces that are not null.
fn present<T>(
    name: &'static str,
    starts: [*const f32; 4],
    len: u32,
    samples: usize,
    mut borrow: impl FnMut(*const f32) -> Outcome<T>,
) -> Outcome<KernelPanels<T>> {
    if starts.iter().all(|start| start.is_null()) {
        return Err(Failure::of(Status::Null, name, "has no trace"));
    }
    if (len as usize) < samples {
        return Err(Failure::too_short(name, len as usize, samples));
    }
    let mut panels = KernelPanels::from_fn(|_| None);
    for (panel, start) in Panel::ALL.into_iter().zip(starts) {
        if !start.is_null() {
            panels = panels.with(panel, borrow(start)?);
        }
    }
    Ok(panels)
}
