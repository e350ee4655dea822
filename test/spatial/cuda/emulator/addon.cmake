# native/cuda as plain C++, against the emulator's headers in place of the toolkit's.
set(here ${CMAKE_CURRENT_LIST_DIR})
halotree_sources(device_code cuda/*.cu)
halotree_sources(host_code cuda/*.cpp)
halotree_addon(${device_code} ${host_code} ${HALOTREE_BACKEND_BINDING_SOURCES}
               ${here}/exports.cpp ${here}/runtime.cpp ${here}/scheduler.cpp ${here}/streams.cpp)
target_include_directories(addon PRIVATE ${here}/include)
halotree_compile_together(binding ${here}/exports.cpp)

# Time goes to the kernels and the scheduler; the rest only has to compile quickly.
target_compile_options(addon PRIVATE -O0 -Werror=unused-result)
set_source_files_properties(${device_code} PROPERTIES LANGUAGE CXX COMPILE_OPTIONS "-xc++;-O1")
set_source_files_properties(${here}/scheduler.cpp PROPERTIES COMPILE_OPTIONS "-O2;-fno-sanitize=all")

# The two sanitizers cannot be combined. See access_hooks.cpp.
if(NOT HALOTREE_SANITIZE)
  target_sources(addon PRIVATE ${here}/access_hooks.cpp)
  set_source_files_properties(${here}/access_hooks.cpp PROPERTIES COMPILE_OPTIONS -O2)
  set_property(SOURCE ${device_code} APPEND PROPERTY COMPILE_OPTIONS -fsanitize=thread
               $<$<CXX_COMPILER_ID:GNU>:--param=tsan-instrument-func-entry-exit=0>)
endif()
