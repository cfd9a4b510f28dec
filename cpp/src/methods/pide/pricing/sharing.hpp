#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/timeline.hpp"

/// Which rows can share a solve. Those of a group always have the same coefficients.
namespace merton76::detail {

/// Positions of rows.
using Groups = std::vector<std::vector<std::size_t>>;

/// Some rows, and their positions among more.
struct Subset {
    std::vector<Row> rows;
    std::vector<std::size_t> positions;

    void add(const Row& row, std::size_t position) {
        rows.push_back(row);
        positions.push_back(position);
    }

    [[nodiscard]] Subset pick(std::span<const std::size_t> members) const;
};

/// One group, whatever the coefficients, for a solver that groups the rows itself.
Groups all_together(std::span<const Row> rows, const Timeline& timeline);

/// Every spot and strike, since only their ratio matters.
Groups by_kind_and_expiry(std::span<const Row> rows, const Timeline& timeline);

/// Every strike.
Groups by_kind_expiry_and_spot(std::span<const Row> rows, const Timeline& timeline);

/// As by_kind_and_expiry(), with a range of expiries if nothing depends on the date, and one strike
/// under local vol.
Groups by_uniform_grid(std::span<const Row> rows, const Timeline& timeline);

/// Every strike, kind and expiry on one spot.
Groups by_spot(std::span<const Row> rows, const Timeline& timeline);

/// Contracts of one kind and barrier, with any strikes and rebates, and nearby spots and expiries.
Groups by_march(std::span<const Row> rows, const Timeline& timeline);

/// The spots of one contract.
Groups by_contract(std::span<const Row> rows, const Timeline& timeline);

}  // namespace merton76::detail
