//! Finds the examiner's orders in what is heard, and carries them out.

use ldn_bsp::{Board, Keys, MAX_BRIGHTNESS, Outputs, Panel, Storage};

use crate::Inside;
use crate::agent::Agent;
use crate::order::{self, ARGUMENTS, LENGTH, PIECE, status};
use crate::scene::Scene;

fn has_keys<K: Keys>(_keys: &K) -> bool {
    K::PRESENT
}

fn has_watchdog<W>(_watchdog: &W) -> bool {
    core::any::type_name::<W>().len() != "()".len()
}

impl<B: Board> Agent<'_, B> {
    #[inline(never)] // Inlined, it makes its caller longer by about 90 bytes of AVR flash.
    pub(crate) fn take(&mut self, mut byte: u8) {
        for place in self.window.iter_mut().rev() {
            byte = core::mem::replace(place, byte);
        }
        let [mark, action, arguments @ .., sum] = self.window;
        if mark == order::MARK && sum == order::checksum(&self.window[..LENGTH - 1]) {
            self.has_obeyed = true;
            self.obey(action, &arguments);
        }
    }

    fn obey(&mut self, action: u8, arguments: &[u8; ARGUMENTS]) {
        let &[first, second, third, ..] = arguments;
        if action == order::FETCH {
            return self.fetch(first, second != 0);
        }
        if action == order::SHOW {
            (self.scene, self.brightness) = (Scene::Pattern(first), third);
            self.marks = order::marks_to_show(arguments);
            self.board.outputs().switch(order::outputs_to_show(arguments));
        }
        // A trial leaves the panel alone for most of a second.
        self.draw();
        (self.answer[0], self.answer[1]) = (2, action);
        match action {
            order::STATUS => self.status(),
            order::TRIAL => self.trial(arguments),
            order::STARVE => self.starve(u16::from_le_bytes([first, second])),
            order::STORE => {
                let offset = self.board.storage().size().wrapping_sub(first.into());
                self.write(offset, [order::STORED; 2], Inside::Write);
            }
            _ => {}
        }
    }

    fn fetch(&mut self, start: u8, on_the_panel: bool) {
        if on_the_panel {
            (self.scene, self.brightness) = (Scene::Answer(start), MAX_BRIGHTNESS);
        }
        self.draw();
        if on_the_panel {
            return;
        }
        // The peer must have let go of the line.
        self.idle(5);
        let mut piece = [0; PIECE];
        for (byte, index) in piece.iter_mut().zip(usize::from(start)..) {
            *byte = self.answer.get(index).copied().unwrap_or(0);
            self.put(*byte);
        }
        self.put(order::checksum(&piece));
        self.put(0);
        self.send();
    }

    fn status(&mut self) {
        let (size, page) = (self.board.storage().size(), self.board.storage().page_size());
        let (now, stored) = (self.now(), self.stored(size.saturating_sub(4)));
        let Self { answer, board, .. } = self;
        answer[0] = status::END as u8;
        answer[status::BROKEN..][..2].copy_from_slice(&self.broken.to_le_bytes());
        answer[status::NOW..][..4].copy_from_slice(&now.to_le_bytes());
        answer[status::SHAPE..][..2].copy_from_slice(&order::shape(board.panel().shape()));
        answer[status::SIZE..][..2].copy_from_slice(&size.to_le_bytes());
        answer[status::PAGE..][..2].copy_from_slice(&page.unwrap_or(0).to_le_bytes());
        answer[status::STORED] = stored;
        answer[status::HAD_ROOM] = self.had_room.into();
        answer[status::HAS_KEYS] = has_keys(board.keys()).into();
        answer[status::KEYS] = self.keys;
        answer[status::DIP] = board.keys().dip();
        answer[status::LIGHT] = self.light.is_some().into();
        answer[status::LIGHT + 1] = self.light.unwrap_or(0);
        answer[status::HAS_WATCHDOG] = has_watchdog(board.watchdog()).into();
    }

    fn starve(&mut self, steps: u16) {
        self.feed();
        let mut end = self.now();
        for _ in 0..steps {
            end = end.wrapping_add(5000);
            self.pass(end);
            self.draw();
        }
        self.feed();
    }
}
