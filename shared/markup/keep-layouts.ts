const specimens: object[] = [];

/**
 * V8 forgets the layout of a class when a collection finds no instance of it, as it often does between two pages, and
 * throws away all the code that it had compiled for that layout. One small instance that stays alive prevents this.
 */
export function keepLayouts(...instances: object[]): void {
  specimens.push(...instances);
}
