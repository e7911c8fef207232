//! Which stretch of the song the timeline shows.

use std::ops::Range;

/// Close enough to see one attack against the other.
const SHORTEST_S: f64 = 0.5;

/// The whole song, however it grows, until the user zooms in.
#[derive(Debug, Default)]
pub(super) struct Viewport {
    zoomed_s: Option<Range<f64>>,
}

impl Viewport {
    pub(super) fn is_zoomed(&self) -> bool {
        self.zoomed_s.is_some()
    }

    pub(super) fn fit(&mut self) {
        self.zoomed_s = None;
    }

    pub(super) fn show(&mut self, span_s: Range<f64>) {
        self.zoomed_s = Some(span_s);
    }

    /// The stretch on screen, which always lies within `song_s`.
    pub(super) fn span_s(&self, song_s: &Range<f64>) -> Range<f64> {
        let wanted_s = self.zoomed_s.as_ref().unwrap_or(song_s);
        let length_s = length(wanted_s).min(length(song_s));
        let start_s = wanted_s.start.min(song_s.end - length_s).max(song_s.start);
        start_s..start_s + length_s
    }

    /// Magnifies by `factor`, keeping `anchor_s` where it is on screen.
    pub(super) fn zoom(&mut self, factor: f64, anchor_s: f64, song_s: &Range<f64>) {
        let span_s = self.span_s(song_s);
        let length_s = (length(&span_s) / factor).max(SHORTEST_S);
        let start_s = anchor_s - (anchor_s - span_s.start) * length_s / length(&span_s);
        self.zoomed_s = (length_s < length(song_s)).then_some(start_s..start_s + length_s);
    }

    pub(super) fn pan(&mut self, by_s: f64, song_s: &Range<f64>) {
        let span_s = self.span_s(song_s);
        if self.is_zoomed() {
            self.show(span_s.start + by_s..span_s.end + by_s);
        }
    }
}

pub(super) fn length(span_s: &Range<f64>) -> f64 {
    span_s.end - span_s.start
}

pub(super) fn middle(span_s: &Range<f64>) -> f64 {
    0.5 * (span_s.start + span_s.end)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SONG_S: Range<f64> = 0.0..100.0;

    #[test]
    fn zooming_keeps_the_place_under_the_pointer() {
        let mut viewport = Viewport::default();
        viewport.zoom(4.0, 80.0, &SONG_S);
        assert_eq!(viewport.span_s(&SONG_S), 60.0..85.0);
    }

    #[test]
    fn the_view_never_leaves_the_song() {
        let mut viewport = Viewport::default();
        viewport.zoom(1e9, 50.0, &SONG_S);
        viewport.pan(1e6, &SONG_S);
        assert_eq!(viewport.span_s(&SONG_S), 100.0 - SHORTEST_S..100.0);
        viewport.zoom(1e-9, 50.0, &SONG_S);
        assert!(!viewport.is_zoomed());
    }
}
