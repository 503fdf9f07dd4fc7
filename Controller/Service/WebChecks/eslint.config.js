import js from '@eslint/js';

export default [
  js.configs.recommended,
  {
    rules: {
      curly: 'error',
      eqeqeq: 'error',
      'no-nested-ternary': 'error',
      'prefer-const': 'error',
      'max-len': ['error', 130],
      // tsc knows the browser's globals, and reports an unknown name.
      'no-undef': 'off',
      // Names and messages come from users' files and from other benches. They are only ever set as text.
      'no-restricted-properties': [
        'error',
        ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map((property) => ({ property })),
      ],
    },
  },
];
