# A program and not an addon, but named as one so that buildAddon() compiles and caches it.
halotree_sources(sources cpu/simd/*.cpp cpu/*.cpp)
list(FILTER sources EXCLUDE REGEX "/(sph|planes)[^/]*$")
add_executable(addon ${sources} ${HALOTREE_COMMON_SOURCES} ${CMAKE_CURRENT_LIST_DIR}/core_test.cpp)
set_target_properties(addon PROPERTIES SUFFIX ".node" RUNTIME_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
if(HALOTREE_PORTABLE_ONLY)
  target_compile_definitions(addon PRIVATE HALOTREE_PORTABLE_ONLY)
endif()
