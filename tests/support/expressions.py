"""Random expressions that are valid both in policy files and in Python."""

from hypothesis import strategies as st


def sums(atoms, divisors, signed, leaves=6):
    """Without `signed` nothing is subtracted but numbers, so the atoms may be infinite."""

    def combined(inner):
        small = st.integers(0, 4)
        forms = [
            st.builds("{} + {}".format, inner, inner),
            st.builds("{} - {}".format, inner, inner if signed else small),
            st.builds("{} * ({})".format, small, inner),
            st.builds("({}) // {}".format, inner, st.sampled_from(divisors)),
            st.builds("({}) % {}".format, inner, st.sampled_from(divisors)),
            st.builds("{1} * (({0}) // {1})".format, inner, st.sampled_from(divisors)),
            st.builds("min({}, {})".format, inner, inner),
            st.builds("max({}, {})".format, inner, inner),
        ]
        return st.one_of(*forms, *[st.builds("-({})".format, inner)] * signed)

    return st.recursive(st.sampled_from([*atoms, "0", "1", "2", "5"]), combined, max_leaves=leaves)


def conditions(terms):
    relations = st.sampled_from([">=", "==", "<=", ">", "<", "!="])
    comparison = st.builds("{} {} {}".format, terms, relations, terms)
    return st.one_of(
        comparison,
        st.builds("{} {} {}".format, comparison, relations, terms),
        st.builds(
            "{} {} {}".format, comparison, st.sampled_from(["and", "or", "or not"]), comparison
        ),
    )
