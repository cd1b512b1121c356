/* The memory of an STM32F103C8. */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 64K
  /* The chip has 20K. QEMU's only STM32F1 has 8K, and can run an image that keeps within it. */
  RAM : ORIGIN = 0x20000000, LENGTH = 8K
}
