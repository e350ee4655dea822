halotree_sources(sources cpu/*/*.cpp cpu/*.cpp binding/*.cpp)
halotree_addon(${sources})

halotree_sources(binding binding/*.cpp)
halotree_compile_together(binding ${binding})
halotree_sources(drivers cpu/backend.cpp cpu/fof/*.cpp cpu/neighbours/*.cpp cpu/pairs/*.cpp cpu/planes/*.cpp
                 cpu/simd/kernels.cpp cpu/tree/*.cpp common/*.cpp)
halotree_compile_together(drivers ${drivers})
halotree_sources(images cpu/sph/batch.cpp cpu/sph/canvas.cpp cpu/sph/levels.cpp cpu/sph/splats.cpp)
halotree_compile_together(images ${images})
halotree_sources(subhaloes cpu/subhaloes/*.cpp)
list(FILTER subhaloes EXCLUDE REGEX "/pair_sums\\.cpp$")
halotree_compile_together(subhaloes ${subhaloes})
