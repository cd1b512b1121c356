/* USART0's registers, buffers and transmit timing. The caller samples the wire for the receiver. */

#include <stddef.h>

#include <avr_uart.h>

#include "harness.h"

enum { UCSR0A = 0xC0, UCSR0B, UCSR0C, UBRR0L = 0xC4, UBRR0H, UDR0 };
enum { RXC = 0x80, TXC = 0x40, UDRE = 0x20, FE = 0x10, DOR = 0x08, UPE = 0x04, U2X = 0x02 };
enum { RXEN = 0x10, TXEN = 0x08, UCSZ2 = 0x04, RXB8 = 0x02, TXB8 = 0x01 };
enum { UPM1 = 0x20, USBS = 0x08 };

/* A received character has its data in bits 0 to 8, and its flags of UCSR0A this far up. */
enum { FLAGS_SHIFT = 8, NINTH_BIT = 0x100 };

static avr_irq_t *stock_input;

/* Two in the buffer, and a third that waits in the shift register. */
static unsigned received[3], unread;
static bool overrun;

static uint8_t waiting, shifting;
static bool is_shifting;
/* When the baud rate generator was last restarted. */
static avr_cycle_count_t generator_start;

static void set_bits(avr_io_addr_t address, uint8_t mask, uint8_t bits) {
    chip->data[address] = (chip->data[address] & ~mask) | (bits & mask);
}

static void show_oldest(void) {
    unsigned oldest = unread ? received[0] : 0;
    set_bits(UCSR0A, RXC, unread ? RXC : 0);
    set_bits(UCSR0A, FE | DOR | UPE, oldest >> FLAGS_SHIFT);
    set_bits(UCSR0B, RXB8, oldest & NINTH_BIT ? RXB8 : 0);
}

unsigned usart_unread(void) { return unread; }

void usart_start_bit(void) {
    if (unread == 3) {
        unread = 2;
        overrun = true;
    }
}

void usart_receive(unsigned character) {
    if (stock_input) {
        bool framing_error = character >> FLAGS_SHIFT & FE;
        avr_raise_irq(stock_input, (character & 0xFF) | (framing_error ? UART_INPUT_FE : 0));
    } else if (chip->data[UCSR0B] & RXEN) {
        usart_start_bit();
        received[unread++] = character | (overrun ? DOR << FLAGS_SHIFT : 0);
        overrun = false;
        show_oldest();
    }
}

static uint8_t read_data(avr_t *avr, avr_io_addr_t address, void *unused) {
    (void)avr, (void)address, (void)unused;
    uint8_t byte = received[0];
    if (unread) {
        received[0] = received[1];
        received[1] = received[2];
        unread--;
        show_oldest();
    }
    return byte;
}

static unsigned bit_cycles(void) {
    unsigned divisor = (chip->data[UBRR0H] & 0x0F) << 8 | chip->data[UBRR0L];
    return (divisor + 1) * (chip->data[UCSR0A] & U2X ? 8 : 16);
}

/* Moves the waiting byte to the shift register, and returns when its last stop bit will end. */
static avr_cycle_count_t shift_from(avr_cycle_count_t start) {
    uint8_t format = chip->data[UCSR0C];
    unsigned data_bits = chip->data[UCSR0B] & UCSZ2 ? 9 : 5 + (format >> 1 & 3);
    unsigned bits = 1 + data_bits + (format & UPM1 ? 1 : 0) + (format & USBS ? 2 : 1);
    shifting = waiting & ((1 << data_bits) - 1);
    is_shifting = true;
    set_bits(UCSR0A, UDRE, UDRE);
    report('T', shifting, start);
    yield();
    return start + bits * bit_cycles();
}

static avr_cycle_count_t on_shifted(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)unused;
    report('E', shifting, when);
    if (!(avr->data[UCSR0A] & UDRE))
        return shift_from(when);
    is_shifting = false;
    set_bits(UCSR0A, TXC, TXC);
    return 0;
}

static void write_data(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *unused) {
    (void)address, (void)unused;
    if (!(avr->data[UCSR0B] & TXEN) || !(avr->data[UCSR0A] & UDRE))
        return;
    waiting = byte;
    set_bits(UCSR0A, UDRE, 0);
    if (!is_shifting) {
        /* The start bit waits for the generator, which runs freely. */
        unsigned wait = bit_cycles() - (avr->cycle - generator_start) % bit_cycles();
        avr_cycle_timer_register(avr, shift_from(avr->cycle + wait) - avr->cycle, on_shifted, NULL);
    }
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t bits, void *unused) {
    (void)unused;
    if (address == UCSR0A) {
        set_bits(UCSR0A, U2X, bits);
        set_bits(UCSR0A, bits & TXC, 0);
    } else if (address == UCSR0B) {
        avr->data[UCSR0B] = bits;
        if (!(bits & RXEN))
            unread = overrun = 0;
        show_oldest();
    } else {
        avr->data[UBRR0L] = bits;
        generator_start = avr->cycle;
    }
}

/* simavr's own USART gives a byte out as it is written, so it starts and ends at once. */
static void on_stock_output(avr_irq_t *irq, uint32_t byte, void *unused) {
    (void)irq, (void)unused;
    report('T', byte, chip->cycle);
    report('E', byte, chip->cycle);
    yield();
}

void usart_attach(bool stock) {
    chip->data[UCSR0C] = 0x06;
    if (stock) {
        uint32_t no_printing_or_sleeping = 0;
        avr_ioctl(chip, AVR_IOCTL_UART_SET_FLAGS('0'), &no_printing_or_sleeping);
        stock_input = avr_io_getirq(chip, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT);
        avr_irq_register_notify(avr_io_getirq(chip, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                                on_stock_output, NULL);
        return;
    }
    chip->data[UCSR0A] = UDRE;
    chip->data[UCSR0B] = 0;
    take_register(UCSR0A, NULL, write_control);
    take_register(UCSR0B, NULL, write_control);
    take_register(UBRR0L, NULL, write_control);
    take_register(UDR0, read_data, write_data);
}
