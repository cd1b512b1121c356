//! Each board's firmware on the storage images that commit b9003b5 wrote.

use std::fs;

use ldn_app::settings::{Assignments, Key};
use ldn_app::store;
use ldn_emulate::simavr::{Display, Model, Simavr, Trace};
use ldn_image::build::Image;
use ldn_project::board::Board;
use ldn_project::root;
use ldn_scenario::device::Device;
use ldn_scenario::scenario::{self, Case};
use ldn_sim::host::Host;

/// The board's own program, with this released storage.
fn image(board: &Board, name: &str) -> Image {
    let mut image = Image::build(board, &board.defaults().unwrap()).unwrap();
    image.storage = fs::read(root().join(format!("app/tests/store/b9003b5/{name}.bin"))).unwrap();
    if board.storage.page.is_some() {
        image.elf.embed(&image.storage).unwrap();
    }
    image
}

/// A case from steps that `;` parts as a new line does.
fn case(steps: &str) -> Case {
    scenario::parse("steps", &steps.replace(';', "\n")).unwrap().remove(0)
}

fn play(case: &Case, display: &mut dyn Device) {
    let mismatch = scenario::run(case, display, &mut Vec::new()).unwrap();
    assert_eq!(mismatch.map(|mismatch| mismatch.to_string()), None);
}

#[test]
#[ignore = "needs simavr, QEMU and their toolchains"]
fn every_board_runs_on_the_stored_settings_and_writes_nothing() {
    // It needs the stored address, rate, format, `modbus-extras` and `reply-delay`.
    let modbus = "boot; line 19200 8E1; send 11 03 00 02 00 01 crc; expect reply none; wait 300ms
        expect reply 11 03 02 00 00 crc; wait 2s";
    let ssd1 = r#"boot; line 57600 8E1; send 03 01 00 00 07 00 00 00 08 02
        expect row 2 text "     7"; wait 2s"#;
    for (board, panel, storage, steps) in [
        ("atmega328p", "6", "eeprom-1024-new", modbus),
        ("atmega328p", "6", "eeprom-1024-used", modbus),
        ("elv-ssd1", "2x6", "eeprom-512-ssd1", ssd1),
        ("stm32f100", "6", "flash-4096-used", modbus),
        ("stm32f103", "6", "flash-4096-new", modbus),
        ("stm32f405-matrix", "matrix 8", "flash-49152-used", modbus),
    ] {
        let (board, case) =
            (Board::named(board).unwrap(), case(&format!("panel {panel}; {steps}")));
        let emulator = ldn_emulate::emulator(&board, |setup| Box::new(Host::new(setup)));
        let emulator = emulator.unwrap().expect("each of these boards names one");
        let mut display = emulator.start(&image(&board, storage), &case.setup).unwrap();
        play(&case, &mut *display);
        assert_eq!(display.state().writes, 0, "{}", board.name);
    }
}

/// The bare ATmega image has no RAM for the settings of `ascii-a2`, `zhongsheng` and `scale`.
#[test]
#[ignore = "needs avr-gcc and simavr"]
fn a_save_keeps_the_settings_that_the_image_leaves_out() {
    let board = Board::named("atmega328p").unwrap();
    let mut image = image(&board, "eeprom-1024-used");
    let load =
        |image: &Image| store::Image { bytes: image.storage.clone(), page_size: None }.load();
    let (records, before) = load(&image);
    assert_eq!((before.get(Key::Label1), before.get(Key::SkipAfter)), (4660, 129));

    let step_address = case(
        r#"boot; press enter 3.2s; press enter; press change; expect text "  Fn01"; press enter
        press change; press enter; press enter; press enter 3.2s; press enter; wait 2s"#,
    );
    let simavr = Simavr::new(&board, Model::Corrected).unwrap();
    // The first save takes them from format 1, and the second from format 2.
    for address in ["0x21", "0x31"] {
        let mut display = Display::new(&simavr, &image, &step_address.setup).unwrap();
        display.start_trace(false);
        play(&step_address, &mut display);
        for (_, entry) in display.take_trace() {
            if let Trace::Storing(offset, byte) = entry {
                image.storage[offset] = byte;
            }
        }
        let mut change = Assignments::default();
        change.assign("address", address, "test").unwrap();
        assert_eq!(load(&image), (records, change.resolve_over(&before, 6).unwrap()));
    }
}
