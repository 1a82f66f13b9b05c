//! The kernel beside the papers' frequency loop, on each vector instruction set that is present.
//!
//! `cargo bench -p interbed-benches --bench kernel -- avx512/acoustic` runs one group.

use std::hint::black_box;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, Throughput};
use interbed_benches::{
    DT_S, EPSILON_S, FrequencyLoop, LAG, layered_response, multiply_adds, noise, recursive_b3,
    recursive_scratch_len, wave,
};
use interbed_kernel::predict::{InstructionSet, Order, Predictor, Term};
use interbed_kernel::{Error, Panel, Panels, eliminate};

const LENGTHS: [usize; 5] = [512, 1024, 2048, 4096, 8192];

type Group<'a> = BenchmarkGroup<'a, WallTime>;

/// Times `call` with a scratch of `scratch_len`, and an output for each panel of `data` but `ps`.
fn time_kernel(
    group: &mut Group,
    name: &str,
    data: &Panels<&[f32]>,
    scratch_len: usize,
    call: impl Fn(&mut Panels<&mut [f32]>, &mut [f32]) -> Result<(), Error>,
) {
    let samples = data.get(Panel::Pp).map_or(0, |pp| pp.len());
    let output = |panel| {
        data.get(panel)
            .filter(|_| panel != Panel::Ps)
            .map(|trace| trace.to_vec())
    };
    let (mut outputs, mut scratch) = (Panels::from_fn(output), vec![0.0; scratch_len]);
    let mut outputs = outputs.map_mut(Vec::as_mut_slice);
    group.bench_function(BenchmarkId::new(name, samples), |bencher| {
        bencher.iter(|| call(black_box(&mut outputs), &mut scratch).expect("the input is sound"));
    });
}

fn plan(samples: usize, set: InstructionSet) -> Predictor<'static> {
    let plan = Predictor::new(samples, DT_S, EPSILON_S).expect("the settings are sound");
    plan.with_instructions(set)
}

fn acoustic(group: &mut Group, samples: usize, set: InstructionSet) {
    let (pp, plan) = (noise(1, samples), plan(samples, set));
    let data = Panels::new(&pp[..]);
    // The rate that is printed counts the multiply-adds of the direct form.
    group.throughput(Throughput::Elements((samples - 2 * LAG).pow(2) as u64));
    for (name, len) in [
        ("kernel", plan.scratch_len()),
        ("direct", Predictor::min_scratch_len_for(samples)),
    ] {
        time_kernel(group, name, &data, len, |out, scratch| {
            plan.b3(wave(), &data, out, scratch)
        });
    }
    let (mut baseline, mut out) = (FrequencyLoop::new(samples, set), pp.clone());
    group.bench_function(BenchmarkId::new("frequency-loop", samples), |bencher| {
        bencher.iter(|| baseline.acoustic(black_box(&pp), &mut out));
    });
    let mut scratch = vec![0.0; recursive_scratch_len(samples)];
    group.bench_function(BenchmarkId::new("recursive", samples), |bencher| {
        bencher.iter(|| recursive_b3(black_box(&pp), LAG, &mut out, &mut scratch));
    });
}

fn elastic(group: &mut Group, samples: usize, set: InstructionSet) {
    let (pp, sp, plan) = (noise(1, samples), noise(2, samples), plan(samples, set));
    let data = Panels::new(&pp[..])
        .with(Panel::Sp, &sp)
        .with(Panel::Ps, &sp);
    time_kernel(
        group,
        "kernel",
        &data,
        plan.scratch_len(),
        |out, scratch| plan.b3(wave(), &data, out, scratch),
    );
    let (mut baseline, mut out_pp, mut out_sp) =
        (FrequencyLoop::new(samples, set), pp.clone(), sp.clone());
    group.bench_function(BenchmarkId::new("frequency-loop", samples), |bencher| {
        bencher.iter(|| baseline.elastic(black_box([&pp, &sp]), [&mut out_pp, &mut out_sp]));
    });
}

fn four_panels(group: &mut Group, samples: usize, set: InstructionSet) {
    let ([pp, sp, ss], plan) = (
        [1, 2, 3].map(|seed| noise(seed, samples)),
        plan(samples, set),
    );
    let data = Panels::from_fn(|panel| Some(&[&pp, &sp, &sp, &ss][panel as usize][..]));
    time_kernel(
        group,
        "kernel",
        &data,
        plan.scratch_len(),
        |out, scratch| plan.b3(wave(), &data, out, scratch),
    );
    let mut baseline = FrequencyLoop::new(samples, set);
    let mut outputs = [(); 3].map(|()| vec![0.0; samples]);
    group.bench_function(BenchmarkId::new("frequency-loop", samples), |bencher| {
        bencher.iter(|| {
            let outputs = outputs.each_mut().map(Vec::as_mut_slice);
            baseline.four_panels(black_box([&pp, &sp, &ss]), outputs);
        });
    });
}

/// Elimination at a given scale, and the search for the scale, on the response of a layered earth.
fn elimination(group: &mut Group, samples: usize, set: InstructionSet) {
    let [pp, ss] = [1, 2].map(|seed| layered_response(seed, samples));
    let plan =
        eliminate::Eliminator::new(samples, DT_S, EPSILON_S).expect("the settings are sound");
    let plan = plan.with_instructions(set);
    let acoustic = Panels::new(&pp[..]);
    for (name, data) in [("pp", acoustic), ("blocks", acoustic.with(Panel::Ss, &ss))] {
        time_kernel(group, name, &data, plan.scratch_len(), |out, scratch| {
            plan.predict(&data, 1.0, &data, out, scratch)
        });
    }
    time_kernel(
        group,
        "find-scale",
        &acoustic,
        plan.scratch_len(),
        |_, scratch| {
            let scale = plan.find_scale(&acoustic, &acoustic, scratch)?;
            assert!(scale.is_clear() && (scale.value() - 1.0).abs() < 0.01);
            Ok(())
        },
    );
}

/// The other terms and orders, on `pp` alone.
fn beyond_b3(group: &mut Group, samples: usize, set: InstructionSet) {
    let (pp, plan) = (noise(1, samples), plan(samples, set));
    let data = Panels::new(&pp[..]);
    for term in [Term::B5, Term::Pip, Term::Ppi] {
        let len = Predictor::term_scratch_len_for(samples, term);
        time_kernel(group, &term.to_string(), &data, len, |out, scratch| {
            plan.term(term, wave(), &data, out, scratch)
        });
    }
    // A new event every 64 samples, whose key lies up to 0.5 s off its time.
    let offsets_s = noise(3, samples);
    let keys: Vec<f32> = (0..samples)
        .map(|k| k as f32 * DT_S + offsets_s[k / 64])
        .collect();
    let keys = Panels::new(&keys[..]);
    // These wander up to 0.1 s off their time, slowly enough never to fall.
    let rising: Vec<f32> = (0..samples)
        .map(|k| k as f32 * DT_S + 0.1 * (k as f32 / 64.0).sin())
        .collect();
    for (name, order) in [
        ("rising-keys", Order::BestFit(Panels::new(&rising[..]))),
        ("best-fit", Order::BestFit(keys)),
        ("cross", Order::Cross(keys)),
    ] {
        time_kernel(group, name, &data, plan.scratch_len(), |out, scratch| {
            plan.with_order(order)?.b3(wave(), &data, out, scratch)
        });
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400))
        .sample_size(20)
        .nresamples(5000)
        .configure_from_args();
    let has_vectors = InstructionSet::available().count() > 1;
    for set in InstructionSet::available().filter(|set| !has_vectors || set.name() != "scalar") {
        let groups = [
            ("acoustic", acoustic as fn(&mut Group, _, _), &LENGTHS[..]),
            ("elastic", elastic, &LENGTHS),
            ("four-panels", four_panels, &LENGTHS[1..3]),
            ("elimination", elimination, &LENGTHS[..3]),
            ("beyond-b3", beyond_b3, &LENGTHS[1..3]),
        ];
        for (name, run, lengths) in groups {
            let mut group = criterion.benchmark_group(format!("{set}/{name}"));
            lengths
                .iter()
                .for_each(|&samples| run(&mut group, samples, set));
        }
        let (mut group, count) = (criterion.benchmark_group(set.name()), 12 << 20);
        group.throughput(Throughput::Elements(count as u64));
        group.bench_function("peak", |bencher| bencher.iter(|| multiply_adds(count, set)));
    }
    criterion.final_summary();
}
