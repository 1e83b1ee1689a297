//! The experiment of the paper's tool: every mix of seven kinds of function, at eight sizes.

use std::time::{Duration, Instant};

use fastrand::Rng;
use porous::{Answer, LinearSystem, Target};

use crate::Outcome;

/// For each size, what the paper reports: milliseconds to build the invariant, and the percentages of instances that
/// are unreachable and of reachable ones that got a path.
const PAPER: [(i64, f64, f64, f64); 8] = [
    (8, 1.0, 9.84, 99.5),
    (16, 1.0, 12.0, 99.0),
    (32, 3.0, 13.2, 95.6),
    (64, 8.0, 14.8, 88.5),
    (128, 21.0, 15.1, 83.3),
    (256, 88.0, 16.3, 72.9),
    (512, 428.0, 15.9, 66.7),
    (1024, 1121.0, 17.0, 61.0),
];

fn instance(mix: u32, size: i64, random: &mut Rng) -> (LinearSystem, Target) {
    let mut functions = Vec::new();
    for kind in (0..7).filter(|kind| mix >> kind & 1 == 1) {
        // From one to nine of a kind, and each count half as likely as the one before.
        for _ in 0..=random.u8(..).trailing_zeros() {
            let (a, b, sign) = (random.i64(2..=size), random.i64(1..=size), if random.bool() { 1 } else { -1 });
            functions.push([(1, b), (1, -b), (a, sign * b), (-a, sign * b), (-1, b), (-1, -b), (-1, 0)][kind]);
        }
    }
    (LinearSystem::on_a_line(random.i64(1..=size), functions), Target::point([random.i64(1..=4 * size)]))
}

pub(crate) fn run(repeats: u64) -> Outcome {
    let (mut random, mut total, mut undecided) = (Rng::with_seed(0), Duration::ZERO, 0);
    let instances = 127.0 * repeats as f64;
    println!(
        "| size | ms an instance | paper | unreachable | paper | reachable with a path | paper |\n|{}",
        " --- |".repeat(7)
    );
    for (size, milliseconds, paper_unreachable, paper_paths) in PAPER {
        let (mut spent, mut unreachable, mut paths) = (Duration::ZERO, 0.0, 0.0);
        for mix in (1..128).flat_map(|mix| (0..repeats).map(move |_| mix)) {
            let ((system, target), started) = (instance(mix, size, &mut random), Instant::now());
            match system.reach(&target)? {
                Answer::Unreachable(_) => unreachable += 1.0,
                Answer::Reachable(_) => paths += 1.0,
                _ => undecided += 1,
            }
            spent += started.elapsed();
        }
        let (own, shares) = (
            1000.0 * spent.as_secs_f64() / instances,
            [unreachable / instances, paths / (instances - unreachable)].map(|share| 100.0 * share),
        );
        println!(
            "| {size} | {own:.2} | {milliseconds} | {:.1}% | {paper_unreachable:.1}% | {:.1}% | {paper_paths:.1}% |",
            shares[0], shares[1]
        );
        total += spent;
    }
    println!(
        "{} instances, {:.3} ms on average (paper: 209 ms), {undecided} undecided",
        8.0 * instances,
        125.0 * total.as_secs_f64() / instances
    );
    if undecided > 0 { Err("an instance was not decided".into()) } else { Ok(()) }
}
