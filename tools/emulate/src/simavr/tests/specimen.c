/* A tiny firmware for testing the harness. It keeps every rule, unless TRIAL names a way not to. */

#define F_CPU 16000000UL

#include <avr/eeprom.h>
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <util/delay.h>

enum {
    SOUND, LIT_EARLY, NO_WATCHDOG, NO_REFRESH, SHORT_UPDATE, EARLY_RELEASE, NO_DRIVER, HELD_LINE,
    UNFED, RESTART, BAD_OPCODE, WILD_WRITE, RECURSION, BUSY_EEPROM, WRONG_PWM,
    LATE_READER, STORAGE, INPUTS, WAKING, BIG_FRAME, SLOW_START,
};

static void update(uint8_t bytes) {
    while (bytes--) {
        SPDR = 0x06;
        loop_until_bit_is_set(SPSR, SPIF);
    }
    PORTB |= _BV(PB2);
    PORTB &= ~_BV(PB2);
}

static void send(uint8_t byte) {
    if (TRIAL != NO_DRIVER)
        PORTD |= _BV(PD2);
    UCSR0A = _BV(TXC0);
    UDR0 = byte;
    loop_until_bit_is_set(UCSR0A, TRIAL == EARLY_RELEASE ? UDRE0 : TXC0);
    if (TRIAL != HELD_LINE)
        PORTD &= ~_BV(PD2);
}

__attribute__((noinline)) static uint8_t descend(uint8_t levels) {
    volatile uint8_t frame[250];
    frame[0] = levels;
    return (levels ? descend(levels - 1) : 0) + frame[0];
}

/* Five bytes of stack with its return address, and its first act is seen on a pin. */
ISR(USART_RX_vect, ISR_NAKED) {
    __asm__("sbi 0x0B, 2\n push r0\n push r0\n push r0\n lds r0, 0xC6\n"
            "pop r0\n pop r0\n pop r0\n cbi 0x0B, 2\n reti");
}

static void try_once(void) {
    uint8_t status[4], data[4];
    uint16_t start;
    switch (TRIAL) {
    case SHORT_UPDATE: update(6); break;
    case RESTART: __asm__("jmp 0"); break;
    case BAD_OPCODE: __asm__(".word 0x0001"); break;
    case WILD_WRITE: *(volatile uint8_t *)0x900 = 0; break;
    case BUSY_EEPROM:
        eeprom_write_byte((uint8_t *)5, 0);
        EECR |= _BV(EERE);
        break;
    case WRONG_PWM: TCCR0A = _BV(COM0A1); break;
    case RECURSION: descend(6); break;
    case BIG_FRAME: descend(1); /* fall through */
    case WAKING:
        UCSR0B |= _BV(RXCIE0);
        sei();
        sleep_mode();
        break;
    case LATE_READER:
        _delay_ms(20);
        for (uint8_t index = 0; index < 4; index++) {
            status[index] = UCSR0A & (_BV(RXC0) | _BV(FE0) | _BV(DOR0));
            data[index] = status[index] ? UDR0 : 0;
        }
        for (uint8_t index = 0; index < 4; index++) {
            send(status[index]);
            send(data[index]);
        }
        break;
    case STORAGE:
        TCCR1B = _BV(CS12) | _BV(CS10);
        start = TCNT1;
        eeprom_write_byte((uint8_t *)5, eeprom_read_byte((uint8_t *)5) + 2);
        eeprom_busy_wait();
        send(TCNT1 - start);
        send(eeprom_read_byte((uint8_t *)5));
        break;
    case INPUTS:
        PORTC = 0x07;
        ADMUX = _BV(REFS0) | _BV(ADLAR) | 4;
        ADCSRA = _BV(ADEN) | _BV(ADSC) | 7;
        loop_until_bit_is_clear(ADCSRA, ADSC);
        send(PINC & 0x0F);
        send(ADC >> 8);
        break;
    default: send(0x55);
    }
}

static volatile uint8_t variables[TRIAL == RECURSION ? 400 : 1];

int main(void) {
    variables[0] = 0;
    if (TRIAL == SLOW_START)
        _delay_ms(20);
    if (TRIAL != NO_WATCHDOG)
        wdt_enable(WDTO_500MS);
    PORTD = TRIAL == LIT_EARLY ? 0 : _BV(PD6);
    DDRD = _BV(PD2) | _BV(PD6);
    DDRB = _BV(PB2) | _BV(PB3) | _BV(PB5);
    SPCR = _BV(SPE) | _BV(MSTR) | _BV(SPR1) | _BV(SPR0);
    UBRR0 = 103;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0);
    update(7);
    update(7);
    PORTD &= ~_BV(PD6);
    try_once();
    for (;;) {
        _delay_ms(300);
        if (TRIAL != UNFED)
            wdt_reset();
        if (TRIAL != NO_REFRESH)
            update(7);
    }
}
