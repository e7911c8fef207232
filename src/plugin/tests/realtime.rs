use nice_plug::prelude::Transport;

use super::*;
use crate::choice::Choice;
use crate::engine::{Segment, Sink};
use crate::plugin::link::{Listen, Notice, Source};
use crate::plugin::queues::{self, Motion};
use crate::settings::Profile;
use crate::testing::allocations;

#[test]
fn the_callback_never_allocates_whatever_the_host_and_the_user_do() {
    let (mut rig, mut link) = Rig::new(RATE_HZ);
    rig.tempo_bpm = Some(120.0);
    let mut random = fastrand::Rng::with_seed(8);
    let mut playing = true;
    for _ in 0..3000 {
        match random.u32(..400) {
            0..4 => rig.seek(random.f64() * 9.0),
            4 => playing = !playing,
            5 => link.set_profile(*random.choice(Profile::ALL).unwrap()),
            6 => link.set_source(*random.choice(Source::ALL).unwrap()),
            7 => link.set_listen(*random.choice(Listen::ALL).unwrap()),
            8 => link.set_settings(Settings { onset_sensitivity: random.f32(), ..link.settings() }),
            9 => link.reset(),
            10 => rig.load(&rig.save()),
            11 => assert_eq!(allocations(|| rig.instance.callback.interrupt()), 0),
            12 => assert_eq!(allocations(|| rig.instance.callback.stop()), 0),
            13..40 => (rig.settle(), link.refresh()).1,
            _ => {}
        }
        let host = Transport { loop_range_seconds: Some((1.0, 5.0)), ..rig.transport(playing) };
        let from_s = host.pos_seconds().unwrap() % 16.0;
        let takes = passage(from_s, from_s + 0.03 * random.f64());
        let [mut left, mut right] = takes.map(<[f32]>::to_vec);
        assert_eq!(allocations(|| rig.process([&mut left, &mut right], takes, &host)), 0);
    }
    assert!(!link.notices().contains(&Notice::Fault));
}

#[test]
fn a_stalled_collector_costs_no_note_and_no_allocation_when_the_spares_run_out() {
    let (mut rig, _) = Rig::new(RATE_HZ);
    let collector = rig.instance.collector.clone();
    let stall = lock(&collector);
    for until_s in [1.0, 2.0, 3.0, SONG_S, 0.01] {
        rig.seek(0.0);
        let ([mut left, mut right], host) =
            (passage(0.0, until_s).map(<[f32]>::to_vec), rig.transport(true));
        assert_eq!(allocations(|| rig.instance.callback.interrupt()), 0);
        assert_eq!(allocations(|| rig.process([&mut left, &mut right], [&[]; 2], &host)), 0);
    }
    drop(stall);
    assert_eq!(rig.notes(), *NOTES);
}

#[test]
fn results_that_find_the_queue_full_are_counted_and_shown() {
    let (mut rig, mut link) = Rig::new(RATE_HZ);
    let (mut end, unread, _) = queues::connect(&rig.shared);
    end.outbox.begin_pass(0, Motion::Playing);
    (0..10_000).for_each(|_| end.outbox.note(&Note::default()));
    end.outbox.segment(&Segment::default());
    assert!(end.outbox.has_room());

    rig.settle();
    link.refresh();
    let dropped = Notice::Dropped(10_002 - unread.events.slots() as u64);
    assert_eq!(link.results().unwrap().report.warnings, [dropped.to_string()]);
    assert_eq!(link.notices(), [dropped]);
}

#[test]
fn a_panic_in_the_analysis_spares_the_audio_and_is_reported() {
    let (mut rig, link) = Rig::new(RATE_HZ);
    let mut panic_and_play = |panics: usize, from_s: f64| {
        (0..panics).for_each(|_| rig.instance.callback.contained(|_| panic!("on purpose")));
        let input = passage(from_s, from_s + 4.0);
        let [mut left, mut right] = input.map(<[f32]>::to_vec);
        rig.seek(from_s);
        rig.process([&mut left, &mut right], [&[]; 2], &rig.transport(true));
        assert!([&*left, &*right] == input);
        rig.notes().len()
    };
    let after_one = panic_and_play(1, 0.0);
    assert!(after_one > 8);
    assert_eq!(link.notices(), [Notice::Fault]);
    assert_eq!(panic_and_play(2, 4.0), after_one, "the analysis should rest");
    link.reset();
    assert!(panic_and_play(0, 8.0) > 8);
}
