using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Reports.Exports;

/// <summary>What a stored run's exports hold of its light. Each step's detail is read as it is needed.</summary>
internal sealed class LightExport(RunStore store, RunRecord run)
{
    public IEnumerable<object> Details() =>
        from step in run.Steps
        let detail = Of(step)
        where detail is not null
        select new
        {
            step.Step,
            detail.Traces,
            detail.Maps,
            detail.Curves,
        };

    public (string Name, string Columns, Func<StepRecord, IEnumerable<object?[]>> Rows)[] Tables() =>
        [
            (
                "light.csv",
                "name,parameters,verdict,delivery,cff_waiver,pattern,wavelength_nm,irradiance_mw_mm2,pulse_us,frequency_hz,"
                    + "duration_us,model,depolarization_mv,first_charge_nc,last_charge_nc,"
                    + "vesicles,contrast_percent,notes",
                Summary
            ),
            ("photodiode.csv", "flash,time_us,power_uw", Photodiode),
            ("maps.csv", "map,unit,x_um,y_um,value", Maps),
        ];

    private static IEnumerable<object?[]> Summary(StepRecord step)
    {
        if (step.Light is { Response: var r } light)
        {
            object?[] shown =
            [
                light.Pattern,
                light.WavelengthNm,
                light.IrradianceMwMm2,
                light.PulseUs,
                light.FrequencyHz,
                light.DurationUs,
            ];
            object?[] predicted =
            [
                r?.Model,
                r?.DepolarizationMv,
                r?.FirstChargeNc,
                r?.LastChargeNc,
                r?.Vesicles,
                r?.ContrastPercent,
            ];
            string notes = string.Join(" ", light.Notes.Concat(r?.Notes ?? []));
            yield return
            [
                step.Name,
                RunExport.Describe(step),
                step.Verdict,
                step.Delivery.Outcome,
                step.CffWaiver,
                .. shown,
                .. predicted,
                notes,
            ];
        }
    }

    private LightDetail? Of(StepRecord step) => step.Light is null ? null : store.LightOf(run.RunId, step.Step);

    private IEnumerable<object?[]> Photodiode(StepRecord step) =>
        from trace in Of(step)?.Traces ?? []
        from sample in trace.Capture.PowerUw.Index()
        select (object?[])
            [trace.Capture.Flash, trace.Capture.StartUs + (sample.Index + 0.5) * trace.Capture.SampleUs, sample.Item];

    private IEnumerable<object?[]> Maps(StepRecord step) =>
        from map in Of(step)?.Maps ?? []
        from cell in map.Map.Values.Index()
        select (object?[])[map.Name, map.Unit, map.Map.Place(cell.Index).XUm, map.Map.Place(cell.Index).YUm, cell.Item];
}
