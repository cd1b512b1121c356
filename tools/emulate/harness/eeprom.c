/* Reports writes to simavr's EEPROM, and makes them take time. */

#include <stddef.h>

#include "harness.h"

enum { EECR = 0x3F, EEDR, EEARL, EEARH };
enum { EEPM = 0x30, EEMPE = 0x04, EEPE = 0x02, EERE = 0x01 };
enum { WRITE_MICROSECONDS = 3400, READ_STALL_CYCLES = 4, WRITE_STALL_CYCLES = 2 };

static avr_io_write_t simavr_write_control;
static bool is_timed;

static avr_cycle_count_t on_written(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)when, (void)unused;
    avr->data[EECR] &= ~EEPE;
    report('D', 0, 0);
    return 0;
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t bits, void *eeprom) {
    if (avr->data[EECR] & EEPE)
        halt("the EEPROM was used during a write");
    if (bits & EEPM)
        halt("the harness models no EEPROM mode but erase and write");
    bool writes = avr->data[EECR] & EEMPE && bits & EEPE;
    simavr_write_control(avr, address, bits, eeprom);
    if (writes) {
        report('W', (avr->data[EEARH] << 8 | avr->data[EEARL]) & avr->e2end, avr->data[EEDR]);
        avr->data[EECR] |= is_timed ? EEPE : 0;
        avr_cycle_timer_register_usec(avr, is_timed ? WRITE_MICROSECONDS : 0, on_written, NULL);
    }
    if (is_timed)
        avr->cycle += writes ? WRITE_STALL_CYCLES : bits & EERE ? READ_STALL_CYCLES : 0;
}

void eeprom_attach(bool stock) {
    is_timed = !stock;
    simavr_write_control = chip->io[AVR_DATA_TO_IO(EECR)].w.c;
    take_register(EECR, NULL, write_control);
}
