# The compiler comes from the environment's CUDACXX.
set(HALOTREE_CUDA_ARCHITECTURES "75,80,90" CACHE STRING "Compute capabilities, oldest first")

# Machine code for each, and PTX of the last, which the driver compiles for later GPUs.
string(REPLACE "," "-real;" CMAKE_CUDA_ARCHITECTURES ${HALOTREE_CUDA_ARCHITECTURES})
enable_language(CUDA)

halotree_sources(sources cuda/*.cu cuda/*.cpp)
halotree_addon(${sources} ${HALOTREE_BACKEND_BINDING_SOURCES})
set_target_properties(addon PROPERTIES CUDA_RUNTIME_LIBRARY Static CUDA_VISIBILITY_PRESET hidden)
target_include_directories(addon SYSTEM PRIVATE ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})

# CMake 3.25 cannot ask nvcc for C++20 itself. A fused multiply-add would change the last bit.
set(cuda_options -std=c++20 --fmad=false -Xcompiler=-Wall,-Wextra,-ffp-contract=off)
if(HALOTREE_WERROR)
  list(APPEND cuda_options --Werror=all-warnings)
endif()
target_compile_options(addon PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${cuda_options}>")
