use std::fs;

use super::*;
use crate::plugin::link::{ExportStatus, Link};
use crate::report::{Format, Report};

fn export(rig: &mut Rig, link: &Link) -> ExportStatus {
    link.export();
    rig.settle();
    link.export_status()
}

fn played(folder: &std::path::Path) -> (Rig, Link) {
    let (mut rig, link) = Rig::new(RATE_HZ);
    assert!(!link.export_folder_is_fixed(), "unset DOPPIA_REPORT_DIR to run the tests");
    link.set_export_folder(folder.to_owned());
    rig.set_track_name("Gtr L/R");
    rig.play_song(0.0, 5.0);
    rig.stop();
    (rig, link)
}

#[test]
fn each_export_writes_every_format_into_a_new_folder() {
    let parent = tempfile::tempdir().unwrap();
    let (mut rig, link) = played(&parent.path().join("not yet there"));
    for name in ["Doppia Gtr L R 1", "Doppia Gtr L R 2"] {
        let ExportStatus::Done { folder, files } = export(&mut rig, &link) else { panic!() };
        assert!(folder.ends_with(name) && files.iter().all(|file| file.is_file()));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), Format::ALL.len());
        let report =
            Report::from_json(fs::read(folder.join("Doppia Gtr L R.json")).unwrap()).unwrap();
        assert_eq!((report.notes().len(), &*report.title), (rig.notes().len(), "Gtr L/R"));
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_named_and_loses_nothing() {
    let parent = tempfile::tempdir().unwrap();
    let blocked = parent.path().join("a file");
    fs::write(&blocked, "").unwrap();
    let (mut rig, link) = played(&blocked);
    let notes = rig.notes();
    let ExportStatus::Failed { reason } = export(&mut rig, &link) else { panic!() };
    assert!(reason.contains("a file"), "{reason}");

    link.set_export_folder(parent.path().to_owned());
    assert!(matches!(export(&mut rig, &link), ExportStatus::Done { .. }));
    assert_eq!(rig.notes(), notes);
}

#[test]
fn a_reopened_and_renamed_track_keeps_its_pair_and_a_copy_of_it_gets_another() {
    let folder = tempfile::tempdir().unwrap();
    let export = |rig: &mut Rig, link: &Link, name: &str| {
        link.set_auto_export(true);
        rig.set_track_name(name);
        rig.instance.deactivate();
        let tag = rig.shared.desk().preferences.export_tag;
        (tag, fs::read_dir(folder.path()).unwrap().count())
    };
    let (mut first, link) = played(folder.path());
    let (tag, _) = export(&mut first, &link, "Guitars");
    let saved = first.save();
    drop((first, link));

    let [(mut original, original_link), (mut copy, copy_link)] =
        [(); 2].map(|()| Rig::new(RATE_HZ));
    original.load(&saved);
    copy.load(&saved);
    let (copy_tag, files) = export(&mut copy, &copy_link, "Guitars");
    assert!(copy_tag != tag && files == 4);
    assert_eq!(export(&mut original, &original_link, "Renamed"), (tag, 4));

    drop(original);
    copy.load(&saved);
    copy.activate(RATE_HZ);
    assert_eq!(export(&mut copy, &copy_link, "Guitars"), (copy_tag, 4));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_shown_until_an_automatic_export_succeeds() {
    let folder = tempfile::tempdir().unwrap();
    let (mut rig, link) = played(folder.path());
    rig.settle();
    link.set_auto_export(true);
    rig.shared.desk().preferences.export_tag = Some(0xf011);
    let json = folder.path().join("Doppia Gtr L R 0000f011.json");
    std::os::unix::fs::symlink("/dev/full", &json).unwrap();
    rig.instance.deactivate();
    let ExportStatus::Failed { reason } = link.export_status() else { panic!() };
    assert!(reason.contains("0000f011.json") && reason.contains("No space"), "{reason}");

    fs::remove_file(&json).unwrap();
    rig.set_track_name("Renamed");
    rig.activate(RATE_HZ);
    rig.instance.deactivate();
    assert_eq!(link.export_status(), ExportStatus::Idle);
    assert!(Report::from_json(fs::read(json).unwrap()).unwrap().notes().len() > 8);
}
