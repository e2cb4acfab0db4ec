# With `exec`, a job is Snakemake's own child, and notices when Snakemake is gone.
JOB = "GENBIF_PARENT=$PPID exec {params.command:q}"
LOGGED_JOB = JOB + " > {log:q} 2>&1"


def trigger_of(job):
    """Its date counts only if genbif has found the job's result to be out of date."""
    file = local(PLAN.triggers[job])
    return file if job in PLAN.out_of_date else ancient(file)


def inputs_of(job):
    files = [PLAN.prefix + path for path in PLAN.inputs(job)]
    return ancient(files) if PLAN.is_misdated(job) else files


def kept(path):
    """With `update`, an earlier file stays until the new one is whole."""
    return update(PLAN.prefix + path) if PLAN.can_update else PLAN.prefix + path


def command_of(group):
    """Since it takes `input`, Snakemake does not run a job again when the command changes."""

    def command(wildcards, input, threads):
        name = wildcards.get("name", group)
        settings = PLAN.settings[f"{group}/{name}" if group != "report" else group]
        arguments = [group, name, str(threads), str(PLAN.folder), settings]
        return [sys.executable, "-P", "-m", "genbif_core.study.job", *arguments]

    return command


def threads_of(wildcards):
    """Zero stands for all cores. Those of another machine are not known here."""
    is_elsewhere = workflow.non_local_exec or workflow.remote_exec
    return PLAN.threads.get(wildcards.name, 1) or (1 if is_elsewhere else workflow.resource_settings.cores or 1)


def picture(suffix):
    return report(kept("figures/{name}." + suffix), category="Figures", labels={"figure": "{name}", "format": suffix})


for stage in PLAN.rules:
    if stage.group == "analyses":

        rule:
            name:
                stage.name
            input:
                trigger=lambda wildcards: trigger_of(f"analyses/{wildcards.name}"),
                results=lambda wildcards: inputs_of(f"analyses/{wildcards.name}"),
            output:
                manifest=PLAN.prefix + "analyses/{name}/result.json",
            log:
                PLAN.prefix + "logs/analyses/{name}.log",
            wildcard_constraints:
                name=stage.pattern,
            threads: threads_of
            params:
                command=command_of("analyses"),
            message:
                "computing {wildcards.name}"
            shell:
                LOGGED_JOB

    else:

        rule:
            name:
                stage.name
            input:
                trigger=lambda wildcards: trigger_of(f"figures/{wildcards.name}"),
                results=lambda wildcards: inputs_of(f"figures/{wildcards.name}"),
            output:
                pdf=picture("pdf"),
                png=picture("png"),
                csv=picture("csv"),
            log:
                PLAN.prefix + "logs/figures/{name}.log",
            wildcard_constraints:
                name=stage.pattern,
            params:
                command=command_of("figures"),
            message:
                "drawing {wildcards.name}"
            shell:
                LOGGED_JOB


if not PLAN.is_started_by_genbif:

    rule study_report:
        input:
            trigger=trigger_of("report"),
            results=inputs_of("report"),
        output:
            page=kept("report.html"),
            table=kept("report.csv"),
        localrule: True
        params:
            command=command_of("report"),
        message:
            "reporting on all jobs"
        shell:
            JOB
