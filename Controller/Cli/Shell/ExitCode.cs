namespace RetinaHil.Controller.Cli.Shell;

internal static class ExitCode
{
    public const int Passed = 0,
        Failed = 1,
        BadInput = 2,
        Refused = 3,
        Fault = 4;

    public static int Of(Verdict verdict) =>
        verdict switch
        {
            Verdict.Pass => Passed,
            Verdict.Fail => Failed,
            Verdict.Refused => Refused,
            _ => Fault,
        };
}
