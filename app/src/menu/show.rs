//! What each of the menu's screens shows.

use ldn_bsp::Shape;

use super::table::{Entry, form};
use super::text::Message;
use super::{HALF_BLINK_TICKS, Menu, Screen};
use crate::brand::Brand;
use crate::display::{Display, EVERY_LED};
use crate::plugins::ProtocolSet;

impl Menu {
    pub(super) fn show<X: ProtocolSet>(
        &mut self,
        display: &mut Display,
        shape: Shape,
        brand: &Brand,
    ) {
        let phase = self.idle_ticks as u8 % (2 * HALF_BLINK_TICKS);
        let dark = phase >= HALF_BLINK_TICKS;
        let (text, has_switch) = (&mut self.text, self.kind.has_switch());
        text.clear();
        text.darken(0);
        match self.screen {
            Screen::Closed | Screen::Closing => {}
            Screen::Welcome | Screen::Saving | Screen::Resetting if has_switch => {
                text.push_message(Message::SwitchWelcome, 0);
            }
            Screen::Welcome => {
                text.darken(dark.into());
                text.push_message(Message::Welcome, 0);
            }
            Screen::Entry if self.entry.form() == form::END => {
                text.darken(dark.into());
                text.push_message(Message::Confirm, 0);
            }
            Screen::Entry => {
                text.darken(if dark { 0b11 } else { 0 });
                text.push_from(&self.entry, Entry::CODE, 3);
                text.push(b'F');
            }
            // Only what can be changed blinks.
            Screen::Value => {
                self.field.show::<X>(&self.entry, dark && !brand.locks(self.entry.key()), text)
            }
            Screen::Code => text.push_message(Message::Code, self.step),
            Screen::Test => {
                let lit = match self.step {
                    0 => EVERY_LED,
                    step => 1u8.wrapping_shl((step - 1).into()),
                };
                return display.test(lit, shape);
            }
            Screen::Saving => text.push_message(Message::Wait, 0),
            Screen::Resetting => text.push_message(Message::Resetting, 0),
            Screen::Failed => text.push_message(Message::Failed, 0),
            Screen::Restore => text.push_message(Message::Restore, 0),
            Screen::Factory => text.push_message(Message::Factory, 0),
        }
        if phase == 0 && self.idle_ticks != 0 {
            self.scroll += 1;
        }
        display.cover(text.window(shape.width(), &mut self.scroll), shape);
    }
}
