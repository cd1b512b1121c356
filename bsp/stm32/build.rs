//! Gives the linker the chip's memory map.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=memory");
    let chip = match env::var_os("CARGO_FEATURE_STM32F103") {
        Some(_) => include_str!("memory/stm32f103.x"),
        None => include_str!("memory/stm32f100.x"),
    };
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "none") {
        let folder = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo names a folder"));
        fs::write(folder.join("memory.x"), [chip, include_str!("memory/settings.x")].concat())?;
        println!("cargo::rustc-link-search={}", folder.display());
    }
    Ok(())
}
