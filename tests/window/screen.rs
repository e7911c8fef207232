//! The X display: parent windows, screenshots and the mouse.

use std::path::Path;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, fs};

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt, CreateWindowAux, ImageFormat, Window, WindowClass,
};
use x11rb::rust_connection::RustConnection;

/// There is one mouse, so tests take turns.
static TURN: Mutex<()> = Mutex::new(());

/// `[x, y, width, height]` within a window.
pub type Area = [u16; 4];

pub struct Screen {
    connection: RustConnection,
    root: Window,
    _turn: MutexGuard<'static, ()>,
}

impl Screen {
    pub fn take() -> Self {
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let (connection, number) = x11rb::connect(None).expect("these tests need an X display");
        let root = connection.setup().roots[number].root;
        Self { connection, root, _turn }
    }

    /// A bare window for an editor to sit in. It closes with the connection.
    pub fn parent(&self, x: i16, [width, height]: [u16; 2]) -> Window {
        let id = self.connection.generate_id().unwrap();
        let (class, plain) =
            (WindowClass::INPUT_OUTPUT, CreateWindowAux::new().override_redirect(1));
        self.connection
            .create_window(0, id, self.root, x, 0, width, height, 0, class, 0, &plain)
            .unwrap();
        self.connection.map_window(id).unwrap().check().unwrap();
        id
    }

    pub fn resize(&self, window: Window, width: u32, height: u32) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        self.connection.configure_window(window, &size).unwrap().check().unwrap();
    }

    pub fn size(&self, window: Window) -> [u32; 2] {
        let geometry = self.connection.get_geometry(window).unwrap().reply().unwrap();
        [geometry.width.into(), geometry.height.into()]
    }

    pub fn children(&self, window: Window) -> usize {
        self.connection.query_tree(window).unwrap().reply().unwrap().children.len()
    }

    /// Four bytes a pixel: blue, green, red and padding.
    pub fn pixels(&self, window: Window, [x, y, width, height]: Area) -> Vec<u8> {
        let request = self.connection.get_image(
            ImageFormat::Z_PIXMAP,
            window,
            x as i16,
            y as i16,
            width,
            height,
            !0,
        );
        request.unwrap().reply().unwrap().data
    }

    /// Saves a screenshot if `DOPPIA_PICTURES` names a folder.
    pub fn keep(&self, window: Window, name: &str) {
        let Some(folder) = env::var_os("DOPPIA_PICTURES") else { return };
        let [width, height] = self.size(window).map(|side| side as u16);
        let mut file = format!("P6 {width} {height} 255\n").into_bytes();
        let pixels = self.pixels(window, [0, 0, width, height]);
        file.extend(pixels.chunks(4).flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]));
        fs::write(Path::new(&folder).join(name).with_extension("ppm"), file).unwrap();
    }

    /// Moves the mouse to a point in `window`, then does `action`, such as `["click", "1"]`.
    pub fn mouse(&self, window: Window, [x, y]: [u16; 2], action: &[&str]) {
        let place = [window, x.into(), y.into()].map(|number| number.to_string());
        let status = Command::new("xdotool")
            .args(["mousemove", "--window"])
            .args(place)
            .args(action)
            .status();
        assert!(status.expect("these tests need xdotool").success());
    }
}
