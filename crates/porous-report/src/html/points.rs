//! An invariant as a pattern of points and holes, on a number line or in a plane, with sample runs and the target.

use std::fmt::Write;

use porous::{BigInt, Invariant};

use crate::junit::escaped;

/// The points across a line, and across and up a plane.
const LINE: [i64; 2] = [33, 1];
const PLANE: [i64; 2] = [25, 17];
/// Pixels between points, and to the left of the first.
const SPACING: i64 = 20;
const MARGIN: i64 = 50;
/// Planes are offered for the pairs among so many variables.
const MAX_AXES: usize = 4;

/// A part of a plane or a line through the space of the variables.
struct Window<'a> {
    invariant: &'a Invariant,
    axes: Vec<usize>,
    /// The point at the bottom left. It also fixes the variables that are not on an axis.
    corner: Vec<BigInt>,
    size: [i64; 2],
}

pub(super) fn draw(invariant: &Invariant) -> String {
    let count = invariant.variables.len();
    let run = invariant.samples.iter().max_by_key(|run| run.len()).map_or(&[][..], Vec::as_slice);
    // The variables that move most make the most telling plane.
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_key(|axis| std::cmp::Reverse(run.windows(2).filter(|pair| pair[0][*axis] != pair[1][*axis]).count()));
    order.truncate(MAX_AXES);
    let pairs = (0..order.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    let mut choices: Vec<Vec<usize>> =
        pairs.map(|(first, second)| vec![order[first].min(order[second]), order[first].max(order[second])]).collect();
    choices.extend((count == 1).then(|| vec![0]));
    let start = run.first().cloned().unwrap_or(vec![BigInt::ZERO; count]);
    let windows: Vec<Window> = choices.into_iter().map(|axes| Window::around(invariant, axes, &start)).collect();
    let figures: String = windows.iter().enumerate().map(|(number, window)| window.figure(number > 0)).collect();
    let options = windows.iter().map(|window| format!("<option>{}</option>", escaped(&window.names().join(", "))));
    match windows.len() {
        0 | 1 => figures,
        _ => format!(
            "<div class=\"planes\"><label>Plane <select>{}</select></label>{figures}</div>",
            options.collect::<String>()
        ),
    }
}

/// The head of an arrow that comes from one pixel to another, and stops short of the dot there.
fn arrowhead(from: (i64, i64), (x, y): (i64, i64)) -> String {
    let degrees = ((y - from.1) as f64).atan2((x - from.0) as f64).to_degrees();
    format!("<path class=\"tip\" d=\"M-4 0l-8-3.5v7z\" transform=\"translate({x} {y})rotate({degrees:.0})\"/>")
}

impl<'a> Window<'a> {
    /// The window that holds `start`, and as much as it can of the runs from there and of the nearest target.
    fn around(invariant: &'a Invariant, axes: Vec<usize>, start: &[BigInt]) -> Window<'a> {
        let size = if axes.len() == 1 { LINE } else { PLANE };
        let mut window = Window { invariant, axes, corner: start.to_vec(), size };
        let [across, up] = size.map(|length| (length - 3).max(0));
        let is_near = |[x, y]: &[i64; 2]| x.abs() <= across && y.abs() <= up;
        let nearby = (-across..=across).flat_map(|x| (-up..=up).map(move |y| [x, y]));
        let target =
            nearby.filter(|cell| invariant.is_target(&window.point(*cell))).min_by_key(|[x, y]| x.abs() + y.abs());
        let samples: Vec<[i64; 2]> =
            invariant.samples.iter().flatten().filter_map(|point| window.cell(point)).filter(is_near).collect();
        for (direction, axis) in window.axes.clone().into_iter().enumerate() {
            let extent = |cells: &[[i64; 2]]| {
                cells.iter().fold((0, 0), |(low, high), cell| (cell[direction].min(low), cell[direction].max(high)))
            };
            let ((low, high), (must_low, must_high), length) =
                (extent(&samples), extent(target.as_slice()), size[direction]);
            let centred = (low.min(must_low) + high.max(must_high) - length + 1).div_euclid(2);
            window.corner[axis] += centred.min(must_low - 1).max(must_high + 2 - length);
        }
        window
    }

    fn names(&self) -> Vec<&str> {
        self.axes.iter().map(|axis| &*self.invariant.variables[*axis]).collect()
    }

    fn point(&self, cell: [i64; 2]) -> Vec<BigInt> {
        let mut point = self.corner.clone();
        self.axes.iter().zip(cell).for_each(|(axis, offset)| point[*axis] += offset);
        point
    }

    /// Where a point is, counted from the corner, if it lies in this plane.
    fn cell(&self, point: &[BigInt]) -> Option<[i64; 2]> {
        let offset = |direction: usize| {
            self.axes.get(direction).map_or(Some(0), |axis| i32::try_from(&point[*axis] - &self.corner[*axis]).ok())
        };
        Some([offset(0)?.into(), offset(1)?.into()]).filter(|cell| self.point(*cell) == point)
    }

    fn cells(&self) -> impl Iterator<Item = [i64; 2]> + '_ {
        (0..self.size[0]).flat_map(|x| (0..self.size[1]).map(move |y| [x, y]))
    }

    /// Pixels above the top row: room for the arcs of a run on a line.
    fn top(&self) -> i64 {
        if self.axes.len() == 1 { 64 } else { 28 }
    }

    fn pixel(&self, [x, y]: [i64; 2]) -> (i64, i64) {
        (MARGIN + SPACING * x, self.top() + SPACING * (self.size[1] - 1 - y))
    }

    /// One path with a dot at each cell that passes the test, and their number.
    fn dots(&self, class: &str, shape: &str, test: impl Fn(&[BigInt]) -> bool) -> (String, usize) {
        let dots: Vec<String> = self
            .cells()
            .filter(|cell| test(&self.point(*cell)))
            .map(|cell| self.pixel(cell))
            .map(|(x, y)| format!("M{x} {y}{shape}"))
            .collect();
        (format!("<path class=\"{class}\" d=\"{}\"/>", dots.concat()), dots.len())
    }

    fn runs(&self) -> String {
        let is_inside = |[x, y]: &[i64; 2]| (0..self.size[0]).contains(x) && (0..self.size[1]).contains(y);
        let pixel = |point: &Vec<BigInt>| self.cell(point).filter(is_inside).map(|cell| self.pixel(cell));
        let mut moves: Vec<_> = self
            .invariant
            .samples
            .iter()
            .flat_map(|run| run.windows(2))
            .filter_map(|pair| pixel(&pair[0]).zip(pixel(&pair[1])))
            .collect();
        moves.sort_unstable();
        moves.dedup();
        let mut svg = String::new();
        for ((x, y), (to_x, to_y)) in moves.into_iter().filter(|(from, to)| from != to) {
            // A step is a jump, so it is bowed, and does not seem to pass through the points between.
            let bow = match self.axes.len() {
                1 => (0, -((to_x - x).abs() / 2 + if to_x < x { 4 } else { 16 }).min(110)),
                _ => ((to_y - y) / 4, (x - to_x) / 4),
            };
            let control = ((x + to_x) / 2 + bow.0, (y + to_y) / 2 + bow.1);
            let _ = write!(
                svg,
                "<path class=\"move\" d=\"M{x} {y}Q{} {} {to_x} {to_y}\"/>{}",
                control.0,
                control.1,
                arrowhead(control, (to_x, to_y))
            );
        }
        let starts = self.invariant.samples.iter().filter_map(|run| pixel(run.first()?));
        svg + &starts
            .map(|(x, y)| format!("<circle class=\"start\" cx=\"{x}\" cy=\"{y}\" r=\"8\"/>"))
            .collect::<String>()
    }

    fn ticks(&self) -> String {
        let mut svg = String::new();
        for (direction, axis) in self.axes.iter().enumerate() {
            let values = (0..self.size[direction]).map(|offset| (offset, &self.corner[*axis] + offset));
            let every = if self.corner[*axis].bits() > 16 {
                10
            } else if self.axes.len() == 1 && self.corner[*axis].bits() < 7 {
                2
            } else {
                5
            };
            for (offset, value) in values.filter(|(_, value)| value % every == BigInt::ZERO) {
                let (x, y) = self.pixel(if direction == 0 { [offset, 0] } else { [0, offset] });
                let (x, y, anchor) = if direction == 0 { (x, y + 24, "middle") } else { (x - 14, y + 4, "end") };
                let _ = write!(svg, "<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{value}</text>");
            }
            let (x, y) = self.pixel(if direction == 0 { [self.size[0], 0] } else { [0, self.size[1]] });
            let _ = write!(
                svg,
                "<text class=\"axis\" x=\"{}\" y=\"{}\">{}</text>",
                x - 4,
                y + 5,
                escaped(&self.invariant.variables[*axis])
            );
        }
        svg
    }

    fn figure(&self, is_hidden: bool) -> String {
        let invariant = self.invariant;
        let ((inside, members), (holes, _)) = (
            self.dots("inside", "h0", |point| invariant.contains(point)),
            self.dots("holes", "h0", |point| !invariant.contains(point)),
        );
        let (target, targets) = self.dots("target", "m-4-4l8 8m0-8l-8 8", |point| invariant.is_target(point));
        let spans = self.axes.iter().zip(self.size).map(|(axis, length)| {
            format!(
                "{} from {} to {}",
                invariant.variables[*axis],
                self.corner[*axis],
                &self.corner[*axis] + length - 1
            )
        });
        let fixed: Vec<String> = (0..self.corner.len())
            .filter(|axis| !self.axes.contains(axis))
            .map(|axis| format!("{} = {}", invariant.variables[axis], self.corner[axis]))
            .collect();
        let fixed = if fixed.is_empty() { String::new() } else { format!(" where {}", fixed.join(", ")) };
        let alternative = format!(
            "With {}{fixed}: {members} points are in the invariant, and {targets} fail the check.",
            spans.collect::<Vec<_>>().join(" and ")
        );
        let (width, height) = (2 * MARGIN + SPACING * self.size[0], self.top() + SPACING * self.size[1] + 12);
        format!(
            "<figure{}><figcaption><span><b class=\"key-inside\">●</b> in the invariant</span>\
             <span><b class=\"key-hole\">•</b> outside it</span>{}<span><b class=\"key-run\">◯</b> a start</span>\
             <span><b class=\"key-run\">→</b> a round</span><span>{}</span></figcaption>\
             <svg viewBox=\"0 0 {width} {height}\" width=\"{width}\" role=\"img\" aria-label=\"{}\">{holes}{}{inside}{target}{}</svg></figure>",
            if is_hidden { " hidden" } else { "" },
            if targets > 0 { "<span><b class=\"key-target\">×</b> the check would fail from here</span>" } else { "" },
            escaped(&fixed),
            escaped(&alternative),
            self.runs(),
            self.ticks(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads the dots back from the markup, and places them by the numbers on its axes alone.
    fn drawn(svg: &str, class: &str, dimension: usize) -> Vec<Vec<BigInt>> {
        let tick = |anchor: &str, attribute: &str| {
            let text = svg.split("<text").find(|text| text.contains(&format!("anchor=\"{anchor}\""))).unwrap();
            let between = |open: &str, close: char| {
                text.split_once(open).unwrap().1.split(close).next().unwrap().parse::<i64>().unwrap()
            };
            (between(&format!(" {attribute}=\""), '"'), between(">", '<'))
        };
        let path = svg.split_once(&format!("class=\"{class}\" d=\"")).unwrap().1.split('"').next().unwrap();
        let dots = path.split('M').skip(1).map(|dot| dot.trim_end_matches("h0").split_once(' ').unwrap());
        dots.map(|(x, y)| {
            let across = tick("middle", "x").1 + (x.parse::<i64>().unwrap() - tick("middle", "x").0) / SPACING;
            let up = (dimension == 2)
                .then(|| tick("end", "y").1 + (tick("end", "y").0 - 4 - y.parse::<i64>().unwrap()) / SPACING);
            [across].into_iter().chain(up).map(BigInt::from).collect()
        })
        .collect()
    }

    #[test]
    fn the_points_drawn_are_those_of_the_invariant() {
        let programs = [
            "x = 1\nwhile x != 0\n  x = 2x || x = x - 3",
            "x = 1005\nwhile x != 1002\n  x = x + 4 || x = 2x + 6",
            "x, y = 0, 1\nwhile *\n  x, y = y, x + y || x = x + 6\nassert (x, y) not in (0, 0) + (2, 0)Z + (0, 2)Z",
            "x, y = -7, 3\nwhile *\n  x, y = x + 1, y + 2 || y = y + 5\nassert y >= 2x + 17",
        ];
        let mut options = porous::Options::default();
        options.draws = true;
        for program in programs {
            let report = porous::check("test.loop", program, &options);
            let invariant = &report.findings[0].invariants[0];
            let (svg, dimension) = (draw(invariant), invariant.variables.len());
            let (inside, holes) = (drawn(&svg, "inside", dimension), drawn(&svg, "holes", dimension));
            assert!(!inside.is_empty() && inside.iter().all(|point| invariant.contains(point)), "{program}");
            assert!(!holes.is_empty() && holes.iter().all(|point| !invariant.contains(point)), "{program}");
            assert!(inside.contains(&invariant.samples[0][0]), "{program}");
        }
    }
}
