using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Text;

/// <summary>Parses the steps of an array edit, such as <c>edit [write 5 to [0]; append [1]; resize 9 fill 2]</c>.</summary>
internal static class EditParser
{
    /// <summary>Adds the steps to a list, and stops at each literal for the caller to read it.</summary>
    public static IEnumerable<int> ReadSteps(Lexer lexer, List<EditStep> steps)
    {
        var limits = new LayerLimits(lexer.Window.Source.Name);
        int literals = 0;
        lexer.Expect('[');
        while (lexer.HasStatement(']'))
        {
            limits.Spend(4 * LayerLimits.ItemBytes);
            string verb = lexer.ReadWord();
            if (verb is "write" or "insert" or "prepend" or "append")
            {
                bool isCopy = lexer.Peek() == '[';
                long source = isCopy ? ReadIndex(lexer) : literals++;
                if (!isCopy)
                    yield return 0;
                var kind = verb == "write"
                    ? isCopy ? EditKind.WriteCopy : EditKind.WriteLiteral
                    : isCopy ? EditKind.InsertCopy : EditKind.InsertLiteral;
                steps.Add(new(kind, source, ReadDestination(lexer, verb)));
            }
            else if (verb is "minsize" or "resize")
            {
                long size = NumberLexer.ReadInteger(lexer);
                bool hasFill = lexer.Accept("fill"u8);
                if (hasFill)
                    yield return 0;
                var kind = verb == "minsize"
                    ? hasFill ? EditKind.GrowWith : EditKind.Grow
                    : hasFill ? EditKind.ResizeWith : EditKind.Resize;
                steps.Add(new(kind, size, hasFill ? literals++ : 0));
            }
            else
            {
                steps.Add(verb switch
                {
                    "erase" => new(EditKind.Erase, ReadIndex(lexer)),
                    "maxsize" => new(EditKind.Shrink, NumberLexer.ReadInteger(lexer)),
                    _ => throw lexer.Damaged($"{TextScanner.Quote(verb)} is no step of an array edit"),
                });
            }
        }
    }

    private static long ReadDestination(Lexer lexer, string verb) => verb switch
    {
        "prepend" => 0,
        "append" => EditStep.End,
        _ => lexer.Accept(verb == "write" ? "to"u8 : "at"u8) ? ReadIndex(lexer) : throw lexer.Expected("\"to\" or \"at\""),
    };

    private static long ReadIndex(Lexer lexer)
    {
        lexer.Expect('[');
        long index = NumberLexer.ReadInteger(lexer);
        lexer.Expect(']');
        return index;
    }
}
