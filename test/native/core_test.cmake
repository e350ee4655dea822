# A program and not an addon, but named as one so that buildAddon() compiles and caches it.
# It has the families of kernels that the back end's interface needs.
halotree_sources(sources cpu/*.cpp cpu/fof/*.cpp cpu/neighbours/*.cpp cpu/pairs/*.cpp cpu/simd/*.cpp
                 cpu/sort/*.cpp cpu/tree/*.cpp)
add_executable(addon ${sources} ${HALOTREE_COMMON_SOURCES} ${CMAKE_CURRENT_LIST_DIR}/core_test.cpp)
set_target_properties(addon PROPERTIES SUFFIX ".node" RUNTIME_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
list(FILTER sources EXCLUDE REGEX "/(simd|sort)/")
halotree_compile_together(drivers ${sources} ${HALOTREE_COMMON_SOURCES})
if(HALOTREE_PORTABLE_ONLY)
  target_compile_definitions(addon PRIVATE HALOTREE_PORTABLE_ONLY)
endif()
