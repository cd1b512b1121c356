/* Puts the settings in the last pages of flash, where a program of any size finds them again. */
SECTIONS
{
  .settings ORIGIN(FLASH) + LENGTH(FLASH) - SIZEOF(.settings) :
  {
    KEEP(*(.settings));
  } > FLASH
} INSERT AFTER .got;
