# The compiler comes from the environment's CUDACXX.
set(HALOTREE_CUDA_ARCHITECTURES "75,80,90,100,120" CACHE STRING "Compute capabilities, oldest first")
set(CMAKE_CUDA_ARCHITECTURES OFF)
enable_language(CUDA)

# A GPU that is newer than the compiler gets the newest that it knows, and the driver compiles the PTX for it.
execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-code OUTPUT_VARIABLE listed)
string(REGEX MATCHALL "[0-9]+" known "${listed}")
list(SORT known COMPARE NATURAL)
string(REPLACE "," ";" wanted ${HALOTREE_CUDA_ARCHITECTURES})
set(architectures)
foreach(gpu IN LISTS wanted)
  set(nearest ${gpu})
  foreach(candidate IN LISTS known)
    if(candidate LESS_EQUAL gpu)
      set(nearest ${candidate})
    endif()
  endforeach()
  list(APPEND architectures ${nearest})
endforeach()
list(REMOVE_DUPLICATES architectures)

# One PTX, for the oldest, as making it is most of the build. It is compiled to machine code for each, and
# also kept for the driver to compile for later GPUs.
list(GET architectures 0 oldest)
string(REPLACE ";" ",sm_" machines "sm_${architectures}")

# CMake before 3.25.2 does not know how to ask nvcc for C++20.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA_STANDARD 20)
set(CMAKE_CUDA_STANDARD_REQUIRED ON)

halotree_sources(sources cuda/*.cu cuda/*.cpp)
halotree_addon(${sources} ${HALOTREE_BACKEND_BINDING_SOURCES})
set_target_properties(addon PROPERTIES CUDA_RUNTIME_LIBRARY Static CUDA_VISIBILITY_PRESET hidden)
target_include_directories(addon SYSTEM PRIVATE ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})

# A fused multiply-add would change the last bit.
set(cuda_options --fmad=false -Wno-deprecated-gpu-targets -Xcompiler=-Wall,-Wextra,-ffp-contract=off
                 --gpu-architecture=compute_${oldest} --gpu-code=${machines},compute_${oldest})
if(HALOTREE_WERROR)
  list(APPEND cuda_options --Werror=all-warnings)
endif()
target_compile_options(addon PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${cuda_options}>")
