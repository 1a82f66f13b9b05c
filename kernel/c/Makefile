# make [RUST_TARGET=TRIPLE] [OUT=DIR]   builds DIR/libinterbed.a; HELIUM=1 is for a Cortex-M55
# make check                            runs C programs against it, here and on an emulated Cortex-M4
# make check-builds                     builds the manual's example by its lines for Make and CMake
# make check-cores                      runs those programs on the M7, M33, M55 and 64-bit ARM, emulated
# make header                           writes include/interbed.h anew

RUST_TARGET ?= $(shell rustc --print host-tuple)
OUT ?= target/$(RUST_TARGET)
CARGO_TARGET_DIR ?= $(OUT)/cargo

ifeq ($(HELIUM),1)
library: export RUSTFLAGS += -Ctarget-cpu=cortex-m55
CARGO_OPTIONS = --features helium
endif

.PHONY: library check check-builds check-cores header

# Cargo knows what is stale. The copy keeps its date, so that nothing is linked again in vain.
library:
	cargo build --locked --release $(CARGO_OPTIONS) --target $(RUST_TARGET) --target-dir "$(CARGO_TARGET_DIR)"
	mkdir -p "$(OUT)"
	cp -p "$(CARGO_TARGET_DIR)/$(RUST_TARGET)/release/libinterbed.a" "$(OUT)"

check check-builds check-cores header:
	check/run.sh $@
