# The compiler comes from the environment's CUDACXX.
set(HALOTREE_CUDA_ARCHITECTURES "75,80,90" CACHE STRING "Compute capabilities, oldest first")

# One PTX, for the oldest, as making it is most of the build. It is compiled to machine code for each, and
# also kept for the driver to compile for later GPUs.
string(REGEX MATCH "^[0-9]+" oldest ${HALOTREE_CUDA_ARCHITECTURES})
string(REPLACE "," ",sm_" machines sm_${HALOTREE_CUDA_ARCHITECTURES})
set(CMAKE_CUDA_ARCHITECTURES OFF)
enable_language(CUDA)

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
set(cuda_options --fmad=false -Xcompiler=-Wall,-Wextra,-ffp-contract=off
                 --gpu-architecture=compute_${oldest} --gpu-code=${machines},compute_${oldest})
if(HALOTREE_WERROR)
  list(APPEND cuda_options --Werror=all-warnings)
endif()
target_compile_options(addon PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${cuda_options}>")
