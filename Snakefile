"""`snakemake --cores 2` regenerates the figures, and `--config study=FILE` runs a study. See docs/snakemake.md."""


include: "workflows/Snakefile"


# An included rule cannot be the default target.
rule default:
    input:
        rules.all.input,
