using System.Numerics;

namespace RetinaHil.Models.Cells.Solver;

/// <summary>One compartment in every lane. The solver's units are mV, ms, nS, pA and pF.</summary>
internal struct Node
{
    /// <summary>First, so that a saved state has it at a known place.</summary>
    public Vector<float> Voltage;

    /// <summary>The membrane's, at the present state.</summary>
    public Vector<float> Conductance;

    /// <summary>Through the membrane at the present state, inward positive.</summary>
    public Vector<float> Current;

    /// <summary>The extracellular potential at the parent, less that here.</summary>
    public Vector<float> FieldDrop;

    /// <summary>Where the voltage falls in a rate table.</summary>
    public Vector<int> RowOffsets;
    public Vector<float> RowFraction;
}

/// <summary>One compartment's calcium in every lane.</summary>
internal struct CalciumNode
{
    public Vector<float> Micromolar;
    public Vector<float> NernstMv;

    /// <summary>Inward positive.</summary>
    public Vector<float> Current;
}
