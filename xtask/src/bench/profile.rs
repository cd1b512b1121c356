//! Prints awake cycles by function, or by address.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use ldn_emulate::simavr::{Cycles, Profile};
use ldn_image::elf::Elf;
use ldn_image::symbol::{brief, demangle};
use object::{File, Object, ObjectSection, ObjectSymbol, SectionKind};

/// The names of the program's functions, by the address at which each starts.
pub struct Functions(BTreeMap<u32, String>);

impl Functions {
    pub fn of(program: &Elf) -> Result<Self> {
        let file = File::parse(&*program.0)?;
        let symbols = file.symbols().filter(|symbol| {
            let section =
                symbol.section_index().and_then(|index| file.section_by_index(index).ok());
            section.is_some_and(|section| section.kind() == SectionKind::Text)
        });
        // A symbol without a size is a label inside one of libgcc's routines.
        let mut names = BTreeMap::from([(0, "(entering interrupts)".to_string())]);
        for symbol in symbols.filter(|symbol| symbol.size() > 0) {
            names.insert(symbol.address() as u32, brief(&demangle(symbol.name()?)));
        }
        Ok(Self(names))
    }

    fn at(&self, address: u32) -> (u32, &str) {
        self.0.range(..=address).next_back().map_or((0, ""), |(start, name)| (*start, name))
    }

    pub fn print(&self, title: &str, profile: &Profile, by_address: bool) {
        let mut functions = BTreeMap::<_, Cycles>::new();
        for &(address, cycles) in profile {
            *functions.entry(self.at(address)).or_default() += cycles;
        }
        let mut functions = Vec::from_iter(functions);
        functions.sort_by_key(|&(_, cycles)| Reverse(cycles));
        let total: Cycles = profile.iter().map(|(_, cycles)| cycles).sum();
        println!("\n{title}: {total} awake cycles");
        for ((start, name), cycles) in functions {
            println!("{cycles:7}  {start:4x}  {name}");
            if by_address {
                for (address, cycles) in profile.iter().filter(|(at, _)| self.at(*at).0 == start) {
                    println!("{:15}{address:4x}: {cycles}", "");
                }
            }
        }
    }
}
