# make [RUST_TARGET=TRIPLE] [OUT=DIR]   builds DIR/libinterbed.a
# make check                            runs C programs against it, here and on an emulated Cortex-M4
# make check-builds                     builds the manual's example by its lines for Make and CMake
# make header                           writes include/interbed.h anew

RUST_TARGET ?= $(shell rustc --print host-tuple)
OUT ?= target/$(RUST_TARGET)
CARGO_TARGET_DIR ?= $(OUT)/cargo

.PHONY: library check check-builds header

# Cargo knows what is stale. The copy keeps its date, so that nothing is linked again in vain.
library:
	cargo build --locked --release --target $(RUST_TARGET) --target-dir "$(CARGO_TARGET_DIR)"
	mkdir -p "$(OUT)"
	cp -p "$(CARGO_TARGET_DIR)/$(RUST_TARGET)/release/libinterbed.a" "$(OUT)"

check check-builds header:
	check/run.sh $@
