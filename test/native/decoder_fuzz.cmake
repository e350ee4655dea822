# A program and not an addon, but named as one so that buildAddon() compiles and caches it.
halotree_sources(sources cpu/hdf5/*.cpp common/buffer.cpp common/page_size.cpp common/parallel.cpp)
list(FILTER sources EXCLUDE REGEX "/chunk_writer\\.cpp$")
list(APPEND sources ${CMAKE_CURRENT_LIST_DIR}/decoder_fuzz.cpp)
add_executable(addon ${sources})
set_target_properties(addon PROPERTIES SUFFIX ".node" RUNTIME_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
target_link_libraries(addon PRIVATE ${CMAKE_DL_LIBS})
# Optimising would take longer than the test.
target_compile_options(addon PRIVATE -O0)
halotree_compile_together(all ${sources})
