# A program and not an addon, but named as one so that buildAddon() compiles and caches it.
halotree_sources(sources cpu/simd/*.cpp cpu/*.cpp)
list(FILTER sources EXCLUDE REGEX "/sph[^/]*$")
add_executable(addon ${sources} ${HALOTREE_COMMON_SOURCES} ${CMAKE_CURRENT_LIST_DIR}/core_test.cpp)
set_target_properties(addon PROPERTIES SUFFIX ".node" RUNTIME_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
# Compiled together, the small files share the cost of their headers.
list(FILTER sources EXCLUDE REGEX "/(simd/|z_sort)")
set_target_properties(addon PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} ${HALOTREE_COMMON_SOURCES} PROPERTIES UNITY_GROUP drivers)
if(HALOTREE_PORTABLE_ONLY)
  target_compile_definitions(addon PRIVATE HALOTREE_PORTABLE_ONLY)
endif()
target_compile_options(addon PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
