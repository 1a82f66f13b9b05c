//! Curves and dots.

use std::collections::HashSet;

use super::axis::Scale;

/// Enough for some 12,000 dots, or twice as many points of a curve.
const MOST_PATH_BYTES: usize = 300_000;

/// The colour of a series or a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Colour(pub(super) &'static str);

// After Okabe and Ito, whose colours stay apart under colour blindness.
impl Colour {
    pub(crate) const BLUE: Self = Self("#0072b2");
    pub(crate) const RED: Self = Self("#d55e00");
    pub(crate) const GREEN: Self = Self("#008a63");
    pub(crate) const PURPLE: Self = Self("#b5569a");
    pub(crate) const AMBER: Self = Self("#e69f00");
    pub(crate) const SKY: Self = Self("#56b4e9");
    pub(crate) const INK: Self = Self("#1f2933");
    pub(crate) const GREY: Self = Self("#9aa5b1");

    /// The colour that a plot gives to its series number `index`, from 0.
    pub(crate) fn nth(index: usize) -> Self {
        let cycle = [
            Self::BLUE,
            Self::RED,
            Self::GREEN,
            Self::PURPLE,
            Self::AMBER,
            Self::SKY,
            Self::INK,
            Self::GREY,
        ];
        cycle[index % cycle.len()]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stroke {
    Solid,
    Dashed,
    Dots,
}

/// Points (x, y) drawn as a curve or as dots. An empty label keeps it out of the legend.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub(super) label: String,
    pub(super) points: Vec<(f64, f64)>,
    pub(super) colour: Option<Colour>,
    stroke: Stroke,
    width: f64,
}

impl Series {
    /// A curve through the points, broken wherever one is not finite.
    pub(crate) fn line(
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            label: label.into(),
            points: points.into_iter().collect(),
            colour: None,
            stroke: Stroke::Solid,
            width: 1.5,
        }
    }

    /// A curve through evenly spaced samples, the first at x = `first`.
    pub(crate) fn sampled<T: Copy + Into<f64>>(
        label: impl Into<String>,
        first: f64,
        step: f64,
        samples: &[T],
    ) -> Self {
        let point = |(index, &sample): (usize, &T)| (first + index as f64 * step, sample.into());
        Self::line(label, samples.iter().enumerate().map(point))
    }

    /// A dot at each point.
    pub(crate) fn dots(
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            stroke: Stroke::Dots,
            width: 6.0,
            ..Self::line(label, points)
        }
    }

    pub(crate) fn dashed(mut self) -> Self {
        self.stroke = Stroke::Dashed;
        self
    }

    pub(crate) fn solid(mut self) -> Self {
        self.stroke = Stroke::Solid;
        self
    }

    pub(crate) fn colour(mut self, colour: Colour) -> Self {
        self.colour = Some(colour);
        self
    }

    /// The width of the curve or of each dot, in pixels.
    pub(crate) fn width(mut self, pixels: f64) -> Self {
        self.width = pixels;
        self
    }

    /// Swaps x and y, to draw samples against time or depth downwards.
    pub(crate) fn upright(mut self) -> Self {
        self.points
            .iter_mut()
            .for_each(|point| *point = (point.1, point.0));
        self
    }

    pub(super) fn draw(&self, x: &Scale, y: &Scale) -> String {
        let paths = (0..).map(|halvings| self.outline(x, y, 1 << halvings));
        let mut short = paths.filter(|path| path.len() <= MOST_PATH_BYTES);
        self.path(&short.next().unwrap_or_default())
    }

    /// A `coarseness` above 1 skips points of a curve, and merges dots over a wider spot.
    fn outline(&self, x: &Scale, y: &Scale, coarseness: usize) -> String {
        let mut path = String::new();
        let mut last: Option<(f64, f64)> = None;
        let mut dotted = HashSet::new();
        let (step, spot_width) = match self.stroke {
            Stroke::Dots => (1, self.width * coarseness as f64 / 2.0),
            Stroke::Solid | Stroke::Dashed => (coarseness, self.width),
        };
        for point in self.points.iter().step_by(step) {
            let pixel = x.pixel(point.0).zip(y.pixel(point.1));
            // However many dots there are, the text grows no further once they cover the plot.
            let spot = pixel.map(|(x, y)| [x, y].map(|at| (at / spot_width) as i32));
            if self.stroke == Stroke::Dots && !dotted.insert(spot) {
                continue;
            }
            match (last, pixel) {
                (_, None) => {}
                (Some(from), Some(to)) if (to.0 - from.0).hypot(to.1 - from.1) < 0.4 => continue,
                (Some(_), Some((x, y))) if self.stroke != Stroke::Dots => {
                    path += &format!(" {x:.1} {y:.1}");
                }
                // A line of no length, which its round caps turn into a dot.
                (_, Some((x, y))) => path += &format!("M{x:.1} {y:.1} {x:.1} {y:.1}"),
            }
            last = pixel;
        }
        path
    }

    /// The sample in the legend, 18 pixels wide.
    pub(super) fn swatch(&self, left: f64, middle: f64) -> String {
        self.path(&match self.stroke {
            Stroke::Dots => format!("M{} {middle}h0", left + 9.0),
            Stroke::Solid | Stroke::Dashed => format!("M{left} {middle}h18"),
        })
    }

    fn path(&self, path: &str) -> String {
        let dashes = match self.stroke {
            Stroke::Dashed => r#" stroke-dasharray="4 5""#,
            Stroke::Solid | Stroke::Dots => "",
        };
        format!(
            r#"<path d="{path}" fill="none" stroke="{}" stroke-width="{}" stroke-linecap="round" stroke-linejoin="round"{dashes}/>"#,
            self.colour.unwrap_or(Colour::INK).0,
            self.width
        )
    }
}
