//! Every colour and type size, named by its role. The HTML report uses the same palette.

use egui::Color32;

/// Behind everything.
pub(super) const WINDOW: Color32 = Color32::from_rgb(0x0D, 0x0F, 0x12);
/// Cards and panels.
pub(super) const SURFACE: Color32 = Color32::from_rgb(0x16, 0x19, 0x1E);
/// Inside a plot or a meter's track.
pub(super) const WELL: Color32 = Color32::from_rgb(0x10, 0x12, 0x16);
/// Controls, menus and tooltips.
pub(super) const RAISED: Color32 = Color32::from_rgb(0x22, 0x26, 0x2D);
pub(super) const HOVERED: Color32 = Color32::from_rgb(0x2E, 0x33, 0x3C);
pub(super) const GRID: Color32 = Color32::from_rgb(0x23, 0x27, 0x2E);
/// Zero lines and outlines.
pub(super) const AXIS: Color32 = Color32::from_rgb(0x44, 0x4B, 0x56);
/// The band inside the tolerance.
pub(super) const TOLERANCE: Color32 = Color32::from_rgb(0x21, 0x29, 0x31);

pub(super) const TEXT_STRONG: Color32 = Color32::from_rgb(0xEE, 0xF1, 0xF5);
pub(super) const TEXT: Color32 = Color32::from_rgb(0xB6, 0xBD, 0xC8);
pub(super) const TEXT_WEAK: Color32 = Color32::from_rgb(0x84, 0x8D, 0x9A);

/// Take A and take B.
pub(super) const TAKES: [Color32; 2] =
    [Color32::from_rgb(0x56, 0xB4, 0xE9), Color32::from_rgb(0xD9, 0x8C, 0xE0)];
/// Outside a tolerance.
pub(super) const FAULT: Color32 = Color32::from_rgb(0xF2, 0xB1, 0x3C);
/// A missing or different note, or a failure.
pub(super) const SEVERE: Color32 = Color32::from_rgb(0xF2, 0x66, 0x5E);
