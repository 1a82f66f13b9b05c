# Defines interbed::interbed; see docs/reference/c.md.
cmake_minimum_required(VERSION 3.13)
project(interbed LANGUAGES C)

find_program(INTERBED_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
if(NOT INTERBED_CARGO)
  message(FATAL_ERROR "interbed is built by cargo, which was not found")
endif()

if(INTERBED_RUST_TARGET)
  set(target_option --target "${INTERBED_RUST_TARGET}")
elseif(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "set INTERBED_RUST_TARGET, such as thumbv7em-none-eabihf for a Cortex-M4F")
else()
  set(target_option)
endif()
option(INTERBED_HELIUM "Use the vector unit of a Cortex-M55" OFF)
set(environment)
if(INTERBED_HELIUM)
  list(APPEND target_option --features helium)
  set(environment "${CMAKE_COMMAND}" -E env RUSTFLAGS=-Ctarget-cpu=cortex-m55)
endif()
set(built "${CMAKE_CURRENT_BINARY_DIR}/cargo")
set(library "${built}/${INTERBED_RUST_TARGET}/release/libinterbed.a")

# Always run, as cargo knows what is stale.
add_custom_target(interbed_cargo
  COMMAND ${environment} "${INTERBED_CARGO}" build --locked --release ${target_option} --target-dir "${built}"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  BYPRODUCTS "${library}"
  VERBATIM)

add_library(interbed::interbed STATIC IMPORTED GLOBAL)
set_target_properties(interbed::interbed PROPERTIES
  IMPORTED_LOCATION "${library}"
  INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_SOURCE_DIR}/include")
add_dependencies(interbed::interbed interbed_cargo)
