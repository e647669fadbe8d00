export default { square: (n) => n * n };
