/* A tiny firmware that scans the pins of elv-ssd1. It keeps every rule, unless TRIAL names a way not to. */

#define F_CPU 11059200UL

#include <avr/io.h>
#include <avr/wdt.h>
#include <util/delay.h>

enum { SOUND, NO_BLANKING, HASTY, SKIPPING, NO_WATCHDOG };

static inline __attribute__((always_inline)) void light(uint8_t segments) {
    PORTC = segments & 0x3F;
    PORTD = segments >> 6 << 2;
}

int main(void) {
    if (TRIAL != NO_WATCHDOG)
        wdt_enable(WDTO_500MS);
    DDRB = 0x0F;
    DDRC = 0x3F;
    DDRD = 0x0C;
    for (;;) {
        for (uint8_t place = 0; place < (TRIAL == SKIPPING ? 12 : 13); place++) {
            PORTB = ~place & 0x0F;
            if (TRIAL != HASTY)
                _delay_us(10);
            light(place == 12 ? 0x09 : 0xC0 + place);
            _delay_us(300);
            if (TRIAL != NO_BLANKING)
                light(0);
        }
        wdt_reset();
    }
}
