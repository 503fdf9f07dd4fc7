using System.Security.Cryptography;
using System.Text;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Pictures;
using RetinaHil.Controller.Steps.Stimuli;
using static System.FormattableString;

namespace RetinaHil.Controller.Workflows.Stg;

/// <summary>A protocol as files for an STG, one for each step. None is written unless Safety approves every step.</summary>
/// <param name="Files">In the order of the steps. Empty if any step is refused.</param>
internal sealed record StgExport(StepRecord[] Steps, string LimitProfile, string[] Files)
{
    /// <summary>Ours: about 10 MB of text. An STG4002 has 64 MB of memory.</summary>
    private const int MaxRows = 1_000_000;

    /// <param name="history">What the bench has played, for the limits on totals. An export adds nothing to it.</param>
    public static StgExport Make(TextFile file, Bench bench, History history, string folder)
    {
        if (bench.Stimulator is not CaptureOnlySetup { IsStg: true })
        {
            throw new Location("--bench").Error($"this needs a bench file whose stimulator is 'device: {StgReader.Name}'");
        }

        var protocol = ProtocolReader.Read(file, bench with { IsForExport = true });
        if (protocol.Steps.FirstOrDefault(step => step is not (StimulusStep or PictureStep)) is { } other)
        {
            throw other.Source.Error("an STG file holds only a stimulus of current, or a still picture");
        }

        var plan = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, bench.DataSheet, null, history);
        string[] files = plan.IsApproved ? Write([.. plan.Steps.Cast<PlannedStimulus>()], FolderFor(file, bench, folder)) : [];
        return new([.. plan.Steps.Select(step => step.Record)], protocol.Limits.Profile, files);
    }

    /// <summary>
    /// A changed protocol or bench gets another folder, so that no file of an earlier export lies among the new ones.
    /// </summary>
    private static string FolderFor(TextFile protocol, Bench bench, string parent)
    {
        string hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(protocol.Text + bench.File.Text)));
        return Path.Combine(parent, $"{Path.GetFileNameWithoutExtension(protocol.Path)}-stg-{hash[..8]}");
    }

    private static string[] Write(PlannedStimulus[] steps, string folder)
    {
        if (steps.FirstOrDefault(step => StgFile.RowsOf(step.Approved!.Program) > MaxRows) is { } longest)
        {
            throw longest.Step.Source.Error(
                Invariant($"its file would have over {MaxRows:N0} rows; split it into several steps")
            );
        }

        return
        [
            .. from step in steps
            let title = Invariant($"RetinaHil step {step.Record.Step} of {steps.Length}: {Wording.Title(step.Record)}")
            let name = Invariant($"step-{step.Record.Step:D3}.dat")
            select OutputFolder.Write(folder, name, writer => StgFile.Write(writer, step.Approved!, title)),
        ];
    }
}
