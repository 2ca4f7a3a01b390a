namespace Crema.Stages;

/// <summary>A field, or the flow, has grown beyond all bounds or is no longer a number.</summary>
public sealed class FieldException : InputException
{
    internal FieldException(string field, int frame, string cause) : base($"'{field}' blew up: {cause}")
    {
        Field = field;
        Frame = frame;
    }

    /// <summary>The field's name, or <c>flow</c>.</summary>
    public string Field { get; }

    /// <summary>The frame that was being computed, counted from 0.</summary>
    public int Frame { get; }
}
