//! Builds, lends and frees engines, so that the callback never has to.

use std::sync::atomic::Ordering::Release;

use rtrb::Producer;

use crate::engine::Engine;
use crate::plugin::notice::Notice;
use crate::plugin::queues::{ENGINES, Issued};
use crate::plugin::shared::Shared;
use crate::settings::Settings;

pub(super) struct Depot {
    spares: Producer<Issued>,
    /// The sample rate and settings of the current generation; `None` while the plugin is inactive.
    recipe: Option<(u32, Settings)>,
    generation: u32,
    /// Engines of this generation that are still to be built.
    owed: usize,
}

impl Depot {
    pub(super) fn new(spares: Producer<Issued>) -> Self {
        Self { spares, recipe: None, generation: 0, owed: 0 }
    }

    /// Sends the callback engines for this rate and these settings, unless it has them.
    pub(super) fn supply(&mut self, rate_hz: u32, settings: Settings, shared: &Shared) {
        if self.recipe.replace((rate_hz, settings)) != Some((rate_hz, settings)) {
            self.generation += 1;
            self.owed = ENGINES;
        }
        while self.owed > 0 && !self.spares.is_full() {
            self.owed -= 1;
            match Engine::new(rate_hz, &settings) {
                Ok(engine) => {
                    self.take_back(Issued {
                        engine: Box::new(engine),
                        generation: self.generation,
                    });
                    shared.generation.store(self.generation, Release);
                }
                Err(error) => shared.announce(Notice::UnsupportedRate(error)),
            }
        }
    }

    /// Lends the engine again, or frees it if it is out of date.
    pub(super) fn take_back(&mut self, issued: Issued) {
        if issued.generation == self.generation && self.spares.push(issued).is_err() {
            self.owed += 1;
        }
    }

    /// Puts every engine out of date.
    pub(super) fn close(&mut self) {
        self.recipe = None;
        self.generation += 1;
    }
}
