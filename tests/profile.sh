# shellcheck shell=bash
# Source this file for the one build that the tests, the Python package and the README's commands
# share: the release profile with its checks on, and compiled with the least work.
export CARGO_PROFILE_RELEASE_DEBUG_ASSERTIONS=true CARGO_PROFILE_RELEASE_OVERFLOW_CHECKS=true
export CARGO_PROFILE_RELEASE_OPT_LEVEL=2 CARGO_PROFILE_RELEASE_CODEGEN_UNITS=1
