# With `exec`, a job is Snakemake's own child, and notices when Snakemake is gone.
JOB = "GENBIF_PARENT=$PPID exec {params.python:q} -P -m genbif_core.study.job {params.group}"
RUN = JOB + " {wildcards.name:q} {threads} {params.folder:q} {input.settings:q} > {log:q} 2>&1"


def settings_of(job):
    """The date of a job's settings counts only if genbif has found its result to be out of date."""
    file = local(PLAN.settings[job])
    return file if job in PLAN.out_of_date else ancient(file)


def threads_of(wildcards):
    """Zero stands for all cores. Those of another machine are not known here."""
    is_elsewhere = workflow.non_local_exec or workflow.remote_exec
    return PLAN.threads.get(wildcards.name, 1) or (1 if is_elsewhere else workflow.resource_settings.cores or 1)


def picture(suffix):
    """With `update`, an earlier figure stays until the new one is whole."""
    file = update(PLAN.prefix + "figures/{name}." + suffix)
    return report(file, category="Figures", labels={"figure": "{name}", "format": suffix})


for stage in PLAN.rules:
    if stage.group == "analyses":

        rule:
            name:
                stage.name
            input:
                settings=lambda wildcards: settings_of(f"analyses/{wildcards.name}"),
                results=lambda wildcards: PLAN.results(PLAN.analyses[wildcards.name]),
            output:
                manifest=PLAN.prefix + "analyses/{name}/result.json",
            log:
                PLAN.prefix + "logs/analyses/{name}.log",
            wildcard_constraints:
                name=stage.pattern,
            threads: threads_of
            params:
                python=lambda _: sys.executable,
                folder=lambda _: str(PLAN.folder),
                group="analyses",
            message:
                "computing {wildcards.name}"
            shell:
                RUN

    else:

        rule:
            name:
                stage.name
            input:
                settings=lambda wildcards: settings_of(f"figures/{wildcards.name}"),
                results=lambda wildcards: PLAN.results(PLAN.figures[wildcards.name]),
            output:
                pdf=picture("pdf"),
                png=picture("png"),
                csv=picture("csv"),
            log:
                PLAN.prefix + "logs/figures/{name}.log",
            wildcard_constraints:
                name=stage.pattern,
            params:
                python=lambda _: sys.executable,
                folder=lambda _: str(PLAN.folder),
                group="figures",
            message:
                "drawing {wildcards.name}"
            shell:
                RUN


if not PLAN.is_fronted:

    rule study_report:
        input:
            settings=settings_of("report"),
            results=PLAN.outputs,
        output:
            page=update(PLAN.prefix + "report.html"),
            table=update(PLAN.prefix + "report.csv"),
        localrule: True
        params:
            python=lambda _: sys.executable,
            folder=lambda _: str(PLAN.folder),
            group="report",
        message:
            "reporting on all jobs"
        shell:
            JOB + " report 1 {params.folder:q} {input.settings:q}"
