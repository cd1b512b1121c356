//! The real ATmega images with a hung loop, and with a line that is held in break.

use ldn_image::build;
use ldn_scenario::wire::{Framing, Nanos};

use super::*;
use crate::Program;

const BARS: [u8; 6] = [0x40; 6];

/// A display's settings, a frame that shows 1234, and one that shows 56.
struct Sample {
    settings: &'static str,
    first: &'static str,
    second: &'static str,
}

const ASCII: Sample =
    Sample { settings: "reply=on", first: r#"02 "1234" 03"#, second: r#"02 "56" 03"# };
const MODBUS: Sample = Sample {
    settings: "protocol=modbus",
    first: "01 10 00 02 00 01 02 04 D2 crc",
    second: "01 10 00 02 00 01 02 00 38 crc",
};
/// It shows 0 at power-on, which after a hang would pass for a weight.
const ZHONGSHENG: Sample = Sample {
    settings: "protocol=zhongsheng",
    first: "01 06 00 07 04 D2 crc",
    second: "01 06 00 07 00 38 crc",
};

struct Rig {
    simavr: Simavr,
    image: Image,
    setup: Setup,
}

impl Rig {
    fn new(board: &Board, set_up: &str) -> Self {
        let case = scenario::parse("set-up", &format!("{set_up}\nboot")).unwrap().remove(0);
        let (program, board) = Program::of(board, &case).unwrap();
        let program = build::compile(&board, &program.features).unwrap();
        let image = Image::new(&board, program, case.setup.settings.as_ref()).unwrap();
        Self { simavr: Simavr::new(&board, Model::Corrected).unwrap(), image, setup: case.setup }
    }

    /// A display that has been on for 100 ms.
    fn start(&self) -> Display {
        let mut display = Display::new(&self.simavr, &self.image, &self.setup).unwrap();
        display.power_on().unwrap();
        display.start_trace(false);
        wait(&mut display, 100 * MILLISECOND);
        display
    }
}

fn wait(display: &mut Display, time: Nanos) {
    display.run_until(display.now() + time).unwrap();
}

/// Takes scenario steps, parted by semicolons, on a display that is already on.
#[track_caller]
fn play(display: &mut Display, steps: &str) {
    let text = format!("boot\n{}", steps.replace(';', "\n"));
    let mut case = scenario::parse("steps", &text).unwrap().remove(0);
    case.steps.remove(0);
    assert_eq!(scenario::run(&case, display, &mut Vec::new()).unwrap(), None, "{steps}");
}

/// Hangs the loop, and returns how long the watchdog took.
fn hang(display: &mut Display, served: bool) -> Result<Nanos> {
    let start = display.now();
    display.hang(served);
    let limit = start + 2000 * MILLISECOND;
    assert!(display.run_until_trace(limit, |entry| *entry == Trace::Restarted)?, "no restart");
    display.take_trace();
    display.take_events();
    Ok(display.now() - start)
}

#[test]
#[ignore = "needs avr-gcc and simavr"]
fn a_hung_loop_restarts_to_bars_and_then_serves_the_line() {
    // From the frame's end: while it is read and drawn, around the reply, and at rest.
    let microseconds = (0..400).step_by(40).chain((3900..4400).step_by(50)).chain([8000, 90_000]);
    for Sample { settings, first, second } in [ASCII, MODBUS, ZHONGSHENG] {
        let rig = Rig::new(&board(), &format!("set {settings}"));
        for (delay, served) in microseconds.clone().flat_map(|it| [(it, true), (it, false)]) {
            let display = &mut rig.start();
            play(display, &format!(r#"send {first}; expect text "  1234"; stream {first}"#));
            wait(display, delay * 1000);
            let place = format!("{settings}, {delay} us, interrupts served: {served}");
            // 64K cycles of the watchdog's 128 kHz.
            assert!(hang(display, served).unwrap() <= 513 * MILLISECOND, "{place}");
            assert!(reply(display).is_empty(), "{place}");
            wait(display, 1000 * MILLISECOND);
            let mut latched = display.take_trace();
            latched.retain(|(_, entry)| matches!(entry, Trace::Latched(_)));
            // The latch may rise while the LEDs are still dark.
            let is_harmless = |entry: &Trace| {
                [BARS, [0; 6]].iter().any(|digits| *entry == Trace::Latched(digits.into()))
            };
            assert!(latched.iter().all(|(_, entry)| is_harmless(entry)), "{place}: {latched:?}");
            play(display, &format!(r#"expect text "------"; send {second}; expect text "    56""#));
            assert_eq!(display.state().writes, 0, "{place}");
        }
    }
}

#[test]
#[ignore = "needs avr-gcc and simavr"]
fn a_power_cycle_after_a_hang_shows_the_power_on_value_again() {
    let display = &mut Rig::new(&board(), "set protocol=zhongsheng").start();
    hang(display, true).unwrap();
    play(display, r#"wait 100ms; expect text "------"; power-cycle; expect text "     0""#);
}

#[test]
#[ignore = "needs avr-gcc and simavr"]
fn a_scan_that_outlives_its_loop_does_not_keep_the_value_up() {
    let rig = Rig::new(&Board::named("elv-ssd1").unwrap(), "panel 2x6\nset protocol=ssd1");
    let seven = r#"send 03 00 00 00 07 00 00 00 07 02; expect text "     7""#;
    for served in [true, false] {
        let display = &mut rig.start();
        play(display, seven);
        assert!(hang(display, served).unwrap() <= 513 * MILLISECOND);
        // This protocol's rows start blank.
        play(display, &format!(r#"wait 100ms; expect text "      "; {seven}"#));
    }
}

#[test]
#[ignore = "needs avr-gcc and simavr"]
fn a_start_that_neglects_the_watchdog_after_its_reset_is_caught() {
    for (trial, wanted) in [("SLOW_START", "the watchdog reset the chip"), ("SOUND", "reset flag")]
    {
        let display = &mut specimen(trial);
        wait(display, 100 * MILLISECOND);
        hang(display, false).unwrap();
        let error = display.run_until(display.now() + 100 * MILLISECOND).expect_err(trial);
        assert!(error.to_string().contains(wanted), "{trial}: {error}");
    }
}

/// Holds the line low for nine seconds. A USART reports one `00` with a framing error, unless the
/// level is `unsteady`, when it reports one after another.
fn hold_in_break(display: &mut Display, unsteady: bool) {
    let end = display.now() + 9000 * MILLISECOND;
    let steady = Framing { baud: 1, ..display.framing() };
    let framing = if unsteady { display.framing() } else { steady };
    while display.now() < end {
        let sent = display.send(Character { framing, byte: 0, framing_error: unsteady });
        display.run_until(sent).unwrap();
    }
}

#[test]
#[ignore = "needs avr-gcc and simavr"]
fn a_line_in_break_times_out_and_spoils_only_the_frame_that_it_cuts() {
    for Sample { settings, first, second } in [ASCII, MODBUS] {
        for (timeout, shown) in [("none", "  1234"), ("8s", "------")] {
            let rig = Rig::new(&board(), &format!("set {settings} timeout={timeout}"));
            let (head, tail) = second.split_once(' ').unwrap();
            for (unsteady, cuts) in [(false, false), (false, true), (true, true)] {
                let display = &mut rig.start();
                play(display, &format!("send {first}"));
                if cuts {
                    play(display, &format!("stream {head}"));
                }
                hold_in_break(display, unsteady);
                play(display, &format!(r#"send {tail}; expect reply none; expect text "{shown}""#));
                play(display, &format!(r#"send {second}; expect text "    56""#));
                assert_eq!(display.state().writes, 0);
            }
        }
    }
}

#[test]
#[ignore = "needs avr-gcc and simavr"]
fn a_line_too_fast_for_the_loop_loses_frames_and_never_digits() {
    const DIGITS: [u8; 6] = [0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D];
    for (settings, before, after) in [
        ("protocol=scale", "", r"\r\n"),
        ("protocol=scale", "+ ", r" g\r\n"),
        ("protocol=scale", "ST,GS,+", r"kg\r\n"),
        ("start=none end=0x0D", "", r"\r"),
    ] {
        let display = &mut Rig::new(&board(), &format!("set {settings} baud=256000")).start();
        display.take_trace();
        let pair = format!("{before}123456{after}{before}654321{after}");
        play(display, &format!(r#"send "{}""#, pair.repeat(150)));
        let mut shown = 0;
        for (_, entry) in display.take_trace() {
            let Trace::Latched(digits) = entry else { continue };
            let was_sent = digits == DIGITS || digits.iter().eq(DIGITS.iter().rev());
            assert!(was_sent || digits == BARS, "{settings}, {pair}: {digits:02X?}");
            shown += usize::from(was_sent);
        }
        // With no silence, a scale's bare number needs five whole lines in a row, and an overrun comes sooner.
        let is_weak = settings == "protocol=scale" && before.is_empty();
        assert!(shown > 0 || is_weak, "{settings}, {pair}");
        let frame = format!("{before}111111{after}");
        play(display, &format!(r#"send "{frame}"; send "{frame}"; expect text "111111""#));
    }
}
