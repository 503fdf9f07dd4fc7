namespace RetinaHil.Controller.Engine;

/// <summary>A step that compiles to one program, which is fired once.</summary>
internal abstract record ProgramStep : Step
{
    protected ProgramStep(StepSettings settings)
        : base(settings) { }

    public abstract override PlannedProgram Review(int number, Reviewer reviewer);
}
