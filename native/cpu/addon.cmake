halotree_sources(sources cpu/simd/*.cpp cpu/*.cpp binding/*.cpp)
halotree_addon(${sources})
