# make         the flashable image, build/retinahil.uf2
# make fuzzer  the core on the host under sanitizers, build/fuzzer
# make check   cppcheck, tsc and ESLint
ARM = arm-none-eabi-
WARNINGS = -std=c11 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Werror
ARM_FLAGS = -mcpu=cortex-m0plus -mthumb -O2 -flto -g -ffreestanding -nostdlib -Wl,--gc-sections,--no-warn-rwx-segments
SANITIZERS = -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

CORE = $(wildcard core/*.[ch])
PORT = $(wildcard rp2040/*.[chS])

.DELETE_ON_ERROR:
.PHONY: image fuzzer emulator check clean

image: build/retinahil.uf2
fuzzer: build/fuzzer
emulator: image emulator/node_modules/.package-lock.json

build/retinahil.elf: $(CORE) $(PORT) rp2040/image.ld Makefile | build
	$(ARM)gcc $(WARNINGS) $(ARM_FLAGS) -Icore -T rp2040/image.ld $(filter %.c %.S,$^) -lgcc -o $@

build/retinahil.bin: build/retinahil.elf
	$(ARM)objcopy -O binary $< $@

build/retinahil.uf2: build/retinahil.bin build/uf2
	build/uf2 < $< > $@

build/uf2: tools/uf2.c core/bytes.c core/bytes.h | build
	$(CC) $(WARNINGS) -Icore $(filter %.c,$^) -o $@

build/fuzzer: $(CORE) $(wildcard fuzz/*.[ch]) Makefile | build
	$(CC) $(WARNINGS) $(SANITIZERS) -Icore $(filter %.c,$^) -o $@

emulator/node_modules/.package-lock.json: emulator/package-lock.json
	cd emulator && npm ci --ignore-scripts --no-audit --no-fund

# The processor, not the program, reads the members of the start-up vectors.
check: emulator/node_modules/.package-lock.json
	cppcheck --quiet --error-exitcode=1 --std=c11 --enable=warning,style,performance,portability \
	  --suppress=unusedStructMember:rp2040/startup.c -Icore core rp2040 fuzz tools
	cd emulator && npm run --silent check

build:
	mkdir -p $@

clean:
	rm -rf build
