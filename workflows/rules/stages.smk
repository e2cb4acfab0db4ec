RUN = "{params.python:q} -P -m genbif_core.study.job {params.group} {wildcards.name:q} {threads} > {log:q} 2>&1"


def needed_by(group):
    return lambda wildcards: expand("analyses/{name}/result.json", name=PLAN[group][wildcards.name])


wildcard_constraints:
    name="[^/]+",


rule analysis:
    input:
        settings="jobs/analyses/{name}.json",
        results=needed_by("analyses"),
    output:
        manifest="analyses/{name}/result.json",
    log:
        "logs/analyses/{name}.log",
    threads: lambda wildcards: PLAN["threads"].get(wildcards.name, 1)
    params:
        python=lambda _: sys.executable,
        group="analyses",
    message:
        "computing {wildcards.name}"
    shell:
        RUN


rule figure:
    input:
        settings="jobs/figures/{name}.json",
        results=needed_by("figures"),
    output:
        pdf="figures/{name}.pdf",
        png="figures/{name}.png",
        csv="figures/{name}.csv",
    log:
        "logs/figures/{name}.log",
    params:
        python=lambda _: sys.executable,
        group="figures",
    message:
        "drawing {wildcards.name}"
    shell:
        RUN
