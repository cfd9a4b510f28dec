#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include <merton76/simulation.hpp>

#include "core/timeline.hpp"
#include "numerics/workers.hpp"

namespace merton76::detail {

/// Fills `spots`, as [path][time], from the row's spot and coefficients.
void draw_paths(const Row& row, const Timeline& timeline, const Simulation& simulation,
                std::span<double> spots, Workers& workers);

/// A stretch of time in which jumps have one law, and with no event before its end. Over it
///
///     ln S gains drift − variance/2 + √variance·Z, and its jumps.
struct PathStep {
    double drift = 0;     ///< ∫(r − q − λm) dt
    double variance = 0;  ///< with any earnings; local vol adds σ(S)²·duration, at the step's start
    double duration = 0;
    const LocalVol* local_vol = nullptr;
    double jumps_by_end = 0;  ///< ∫λ dt from today
    JumpLaw jump{};
    double dividend = 0;  ///< over today's spot
    bool is_wanted = false;
};

/// One path's jumps. They come as a Poisson process of rate 1 on the clock ∫λ dt, so a step with no
/// jump draws nothing.
struct JumpStream {
    std::uint64_t state;
    double next;  ///< on that clock

    void start();

    /// The sum of ln(1 + J) over a step that the next jump falls in.
    double take(const PathStep& step);
};

/// Some paths in plain data, for the kernel.
struct PathBlock {
    const PathStep* steps;
    std::size_t step_count;
    double spot;
    std::uint64_t seed;
    std::uint64_t first_path;
    std::size_t paths;
    double* spots;
    std::size_t times;
};

template <class Isa>
void draw_block(Isa, const PathBlock& block);

}  // namespace merton76::detail
