//! The report as one web page that needs no network.

use maud::{DOCTYPE, html};

use super::Report;

pub(super) fn page(report: &Report) -> String {
    html! { (DOCTYPE) meta charset="utf-8"; title { (report.title) } p { (report.headline()) } }
        .into_string()
}
