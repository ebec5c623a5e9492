"""Make a language model write only what a grammar allows.

pip install torch transformers
python examples/grammars/constrain_model.py
python examples/grammars/constrain_model.py --grammar mine.lark --prompt 'A list: '
"""

import argparse
import math
from pathlib import Path

import torch
from transformers import AutoModelForCausalLM, AutoTokenizer

import hyperdp

parser = argparse.ArgumentParser(description="Sample from a language model under a grammar.")
parser.add_argument("--grammar", default=Path(__file__).with_name("city.gbnf"))
parser.add_argument("--model", default="distilbert/distilgpt2")
parser.add_argument("--prompt", default="A city of Europe, in JSON:\n")
parser.add_argument("--samples", type=int, default=3)
parser.add_argument("--most-tokens", type=int, default=100)
parser.add_argument("--seed", type=int, default=0)
args = parser.parse_args()

grammar = hyperdp.Grammar.load(args.grammar)
tokenizer = AutoTokenizer.from_pretrained(args.model)
model = AutoModelForCausalLM.from_pretrained(args.model)
texts = [tokenizer.decode([token]) for token in range(len(tokenizer))]
# A token that holds only some bytes of a character decodes to U+FFFD.
is_text = torch.tensor(["\ufffd" not in text for text in texts])


@torch.no_grad()
def sample() -> tuple[str, bool]:
    """Some text that starts a sentence of the grammar, and whether it is all of one."""
    prefix = grammar.prefix()
    written = ""
    tokens = tokenizer.encode(args.prompt)
    for _ in range(args.most_tokens):
        allowed = torch.from_numpy(prefix.allows(texts)) & is_text
        allowed[tokenizer.eos_token_id] = prefix.is_complete
        if not allowed.any():
            break
        logits = model(torch.tensor([tokens])).logits[0, -1, : len(texts)]
        logits[~allowed] = -math.inf
        token = int(torch.multinomial(logits.softmax(0), 1))
        if token == tokenizer.eos_token_id:
            break
        prefix = prefix.then(texts[token])
        written += texts[token]
        tokens.append(token)
    return written, prefix.is_complete


torch.manual_seed(args.seed)
for _ in range(args.samples):
    text, is_complete = sample()
    print(text if is_complete else f"{text} … (unfinished)")
