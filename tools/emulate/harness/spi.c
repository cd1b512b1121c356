/* The SPI master, timed by its divider. */

#include <stddef.h>

#include <avr_spi.h>

#include "harness.h"

enum { SPCR = 0x4C, SPSR, SPDR };
enum { SPE = 0x40, MSTR = 0x10, SPIF = 0x80, WCOL = 0x40, SPI2X = 0x01 };

static uint8_t shifting;
static bool is_shifting;

static avr_cycle_count_t on_shifted(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)when, (void)unused;
    is_shifting = false;
    avr->data[SPSR] |= SPIF;
    report('S', shifting, 0);
    return 0;
}

static uint8_t read_data(avr_t *avr, avr_io_addr_t address, void *unused) {
    (void)address, (void)unused;
    avr->data[SPSR] &= SPI2X;
    return 0;
}

static void write_data(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *unused) {
    static const unsigned dividers[] = {4, 16, 64, 128};
    (void)address, (void)unused;
    avr->data[SPSR] &= SPI2X;
    if (is_shifting) {
        avr->data[SPSR] |= WCOL;
    } else if ((avr->data[SPCR] & (SPE | MSTR)) == (SPE | MSTR)) {
        unsigned divider = dividers[avr->data[SPCR] & 3] >> (avr->data[SPSR] & SPI2X);
        shifting = byte;
        is_shifting = true;
        /* The first bit follows the cycle of the write itself. */
        avr_cycle_timer_register(avr, 1 + 8 * divider, on_shifted, NULL);
    }
}

static void write_status(avr_t *avr, avr_io_addr_t address, uint8_t bits, void *unused) {
    (void)unused;
    avr->data[address] = (avr->data[address] & ~SPI2X) | (bits & SPI2X);
}

static void on_stock_output(avr_irq_t *irq, uint32_t byte, void *unused) {
    (void)irq, (void)unused;
    report('S', byte, 0);
}

void spi_attach(bool stock) {
    if (stock) {
        avr_irq_register_notify(avr_io_getirq(chip, AVR_IOCTL_SPI_GETIRQ(0), SPI_IRQ_OUTPUT),
                                on_stock_output, NULL);
    } else {
        take_register(SPDR, read_data, write_data);
        take_register(SPSR, NULL, write_status);
    }
}
