//! The editor: it only reads and draws.

pub(crate) const DEFAULT_SIZE: [f32; 2] = [1100.0, 720.0];
pub(crate) const MIN_SIZE: [f32; 2] = [860.0, 560.0];

pub(crate) struct App(crate::plugin::link::Link);

impl App {
    pub(crate) fn new(link: crate::plugin::link::Link) -> Self {
        Self(link)
    }
}

impl nice_plug_egui::NiceEguiApp for App {
    fn ui(&mut self, _: &mut egui::Ui, _: &mut nice_plug_egui::Frame) {
        self.0.refresh();
    }
}
