#!/bin/sh
# Stands before rustc, and adds libFuzzer's coverage counters to the crates under test. RUSTFLAGS
# would have every dependency built again, and the fuzzer spend its time on them.
case "$CARGO_CRATE_NAME" in
ldn_fuzz | ldn_layout | ldn_oracle) exec "$@" ;;
ldn_*)
    exec "$@" -Cdebuginfo=0 -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3 \
        -Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table
    ;;
*) exec "$@" ;;
esac
